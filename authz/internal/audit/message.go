package audit

import (
	"slices"
	"time"

	"github.com/google/uuid"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/portcullis-authz/portcullis/pdp"
)

// AppendDecision appends the record as a serialized syncv1.Decision. Going
// through the generated type would cost several times as much.
func (r *Record) AppendDecision(buffer []byte) []byte {
	m := message{buffer: buffer}
	if id, err := uuid.Parse(r.ID); err == nil {
		m.tag(1, protowire.BytesType)
		m.buffer = protowire.AppendBytes(m.buffer, id[:])
	}
	m.number(2, r.Time.UnixMicro())
	m.text(3, r.User)
	m.texts(4, r.Groups)
	m.text(5, r.Source)
	m.text(6, r.Service)
	m.text(7, r.Tenant)
	m.text(8, r.Host)
	m.text(9, r.Resource)
	m.text(10, r.Action)
	m.text(11, string(r.Decision.Verdict))
	m.text(12, string(r.Decision.Code))
	m.text(13, r.Decision.Reason)
	m.text(14, r.Decision.Role)
	m.text(15, r.Decision.Permission)
	m.text(16, r.Decision.Policy)
	m.text(17, r.Decision.Rule)
	m.shadow(18, r.Decision.Shadow)
	m.number(19, int64(r.Status))
	m.flag(20, r.DryRun)
	m.text(21, r.ClientAddress)
	m.text(22, r.UserAgent)
	m.text(23, r.RequestID)
	m.number(24, int64(r.Duration))
	m.number(25, r.Revision)
	if r.Inputs.Len() > 0 {
		start := m.tag(26, protowire.BytesType)
		m.buffer = InsertLength(r.Inputs.AppendJSON(m.buffer), start)
	}
	if len(r.Explanation) > 0 {
		start := m.tag(27, protowire.BytesType)
		m.buffer = InsertLength(appendExplanation(m.buffer, r.Explanation), start)
	}
	m.text(29, r.Method)
	m.text(30, r.Path)
	m.text(31, r.Query)
	m.flag(32, r.AllowEncodedSlashes)
	m.flag(33, r.TenantRequired)
	m.text(34, r.TraceID)
	m.flag(35, r.Decision.BreakGlass)
	m.text(36, r.ApprovalID)
	m.text(37, r.FirstSubmitter)
	m.flag(28, m.truncated)
	return m.buffer
}

// AppendTally appends the serialized syncv1.Tally that the record counts towards,
// but for its count and duration. whole is false if a text had to be changed.
func (r *Record) AppendTally(buffer []byte) (_ []byte, whole bool) {
	m := message{buffer: buffer}
	m.number(1, r.Time.Truncate(time.Minute).UnixMicro())
	m.text(2, r.User)
	m.text(3, r.Service)
	m.text(4, r.Tenant)
	m.text(5, r.Action)
	m.text(6, string(r.Decision.Code))
	m.text(7, r.Decision.Role)
	m.text(8, r.Decision.Permission)
	m.text(9, r.Decision.Policy)
	m.texts(12, r.Groups)
	return m.buffer, !m.truncated
}

// InsertLength makes buffer[start:] the value of a protobuf field whose tag ends at start.
func InsertLength(buffer []byte, start int) []byte {
	var length [10]byte
	return slices.Insert(buffer, start, protowire.AppendVarint(length[:0], uint64(len(buffer[start:])))...)
}

// message encodes fields, and remembers whether anything was cut or replaced.
type message struct {
	buffer    []byte
	truncated bool
}

// tag returns where the field's value starts.
func (m *message) tag(field protowire.Number, kind protowire.Type) int {
	m.buffer = protowire.AppendTag(m.buffer, field, kind)
	return len(m.buffer)
}

func (m *message) number(field protowire.Number, number int64) {
	if number != 0 {
		m.tag(field, protowire.VarintType)
		m.buffer = protowire.AppendVarint(m.buffer, uint64(number)) //nolint:gosec // That is how protobuf holds an int64.
	}
}

func (m *message) flag(field protowire.Number, on bool) {
	if on {
		m.number(field, 1)
	}
}

func (m *message) text(field protowire.Number, text string) {
	if text != "" {
		m.entry(field, text)
	}
}

func (m *message) entry(field protowire.Number, text string) {
	text, changed := Storable(text)
	m.truncated = m.truncated || changed
	m.buffer = protowire.AppendString(protowire.AppendTag(m.buffer, field, protowire.BytesType), text)
}

func (m *message) texts(field protowire.Number, texts []string) {
	list := len(m.buffer)
	for _, text := range texts {
		if m.listIsFull(list) {
			return
		}
		m.entry(field, text)
	}
}

func (m *message) shadow(field protowire.Number, results []pdp.ShadowResult) {
	list := len(m.buffer)
	for _, result := range results {
		if m.listIsFull(list) {
			return
		}
		start := m.tag(field, protowire.BytesType)
		m.text(1, result.Policy)
		m.text(2, result.Rule)
		m.text(3, string(result.Verdict))
		m.buffer = InsertLength(m.buffer, start)
	}
}

func (m *message) listIsFull(start int) bool {
	full := len(m.buffer)-start >= maxListBytes
	m.truncated = m.truncated || full
	return full
}
