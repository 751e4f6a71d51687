package audit

import (
	"encoding/binary"
	"encoding/json"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	maxTextBytes = 2048
	maxListBytes = 32 << 10
	maxJSONBytes = 256 << 10
	maxDuration  = time.Hour
	// idSlack is how far a record's time may be from the time in its id.
	idSlack = 2 * time.Second
)

// endOfTime leaves room for any zone within RFC 3339's four-digit years.
var endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// repair makes values storable, and remembers whether any had to change.
type repair struct{ changed bool }

// readDecision returns nil for a record that is past repair.
func readDecision(raw []byte, now time.Time) (_ *syncv1.Decision, repaired bool) {
	var r repair
	d := new(syncv1.Decision)
	if !r.unmarshal(raw, d) || len(d.Id) != len(uuid.UUID{}) || !isVerdict(d.Decision) {
		return nil, false
	}
	r.decision(d, now)
	return d, r.changed
}

func isVerdict(text string) bool {
	verdict := pdp.Verdict(text)
	return verdict == pdp.Permit || verdict == pdp.Deny || verdict == pdp.Indeterminate
}

func (r *repair) unmarshal(raw []byte, message proto.Message) bool {
	if proto.Unmarshal(raw, message) == nil {
		return true
	}
	r.changed = true
	return proto.Unmarshal(withValidText(raw, message.ProtoReflect().Descriptor()), message) == nil
}

// withValidText replaces invalid UTF-8, for which protobuf refuses a whole message.
func withValidText(raw []byte, message protoreflect.MessageDescriptor) (valid []byte) {
	for len(raw) > 0 {
		number, kind, length := protowire.ConsumeField(raw)
		if length < 0 {
			return append(valid, raw...)
		}
		if field := message.Fields().ByNumber(number); field == nil || kind != protowire.BytesType {
			valid = append(valid, raw[:length]...)
		} else {
			_, _, tagLength := protowire.ConsumeTag(raw)
			value, _ := protowire.ConsumeBytes(raw[tagLength:])
			if field.Kind() == protoreflect.StringKind {
				value = []byte(strings.ToValidUTF8(string(value), "\uFFFD"))
			} else if field.Message() != nil {
				value = withValidText(value, field.Message())
			}
			valid = protowire.AppendBytes(append(valid, raw[:tagLength]...), value)
		}
		raw = raw[length:]
	}
	return valid
}

func (r *repair) decision(d *syncv1.Decision, now time.Time) {
	r.texts(&d.User, &d.Source, &d.Service, &d.Tenant, &d.Host, &d.Resource, &d.Action, &d.Code, &d.Reason, &d.Role, &d.Permission,
		&d.Policy, &d.Rule, &d.ClientAddress, &d.UserAgent, &d.RequestId, &d.Method, &d.Path, &d.Query, &d.TraceId, &d.ApprovalId, &d.FirstSubmitter)
	d.Groups = r.list(d.Groups)
	size := 0
	for i, result := range d.Shadow {
		r.texts(&result.Policy, &result.Rule, &result.Decision)
		if size += 16 + len(result.Policy) + len(result.Rule) + len(result.Decision); size > maxListBytes {
			d.Shadow, r.changed = d.Shadow[:i], true
			break
		}
	}
	d.Inputs, d.Explanation = r.json(d.Inputs), r.json(d.Explanation)
	d.DurationNanos = r.within(d.DurationNanos, int64(maxDuration))
	d.Time = r.time(d.Time, now)
	if when := time.UnixMicro(d.Time); timeOfID(d.Id).Sub(when).Abs() > idSlack {
		setTimeOfID(d.Id, when)
		r.changed = true
	}
	d.Truncated = d.Truncated || r.changed
}

func (r *repair) tally(t *syncv1.Tally, now time.Time) {
	r.texts(&t.User, &t.Service, &t.Tenant, &t.Action, &t.Code, &t.Role, &t.Permission, &t.Policy)
	t.Groups, t.Minute, t.DurationNanos = r.list(t.Groups), r.time(t.Minute, now), max(0, t.DurationNanos)
}

func (r *repair) texts(texts ...*string) {
	for _, text := range texts {
		if len(*text) > maxTextBytes || !isStorable(*text) {
			*text, r.changed = storable(*text, maxTextBytes), true
		}
	}
}

func (r *repair) list(texts []string) []string {
	size := 0
	for i := range texts {
		r.texts(&texts[i])
		if size += 1 + len(texts[i]); size > maxListBytes {
			r.changed = true
			return texts[:i]
		}
	}
	return texts
}

func (r *repair) json(text []byte) []byte {
	if len(text) > 0 && (len(text) > maxJSONBytes || !utf8.Valid(text) || !json.Valid(text)) {
		r.changed = true
		return nil
	}
	return text
}

func (r *repair) within(value, limit int64) int64 {
	r.changed = r.changed || value < 0 || value > limit
	return min(max(0, value), limit)
}

func (r *repair) time(micros int64, now time.Time) int64 {
	if micros < 0 || micros >= endOfTime.UnixMicro() {
		r.changed = true
		return now.UnixMicro()
	}
	return micros
}

func isStorable(text string) bool { return strings.IndexByte(text, 0) < 0 && utf8.ValidString(text) }

func storable(text string, limit int) string {
	return cut(strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD"), limit)
}

// cut takes valid UTF-8.
func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}

// NewID returns an id for a decision made at the given time.
func NewID(when time.Time) uuid.UUID {
	id := uuid.New()
	id[6] = id[6]&0x0f | 0x70
	setTimeOfID(id[:], when)
	return id
}

func timeOfID(id []byte) time.Time { return time.UnixMilli(int64(binary.BigEndian.Uint64(id) >> 16)) }

func setTimeOfID(id []byte, when time.Time) {
	copy(id, binary.BigEndian.AppendUint64(nil, uint64(when.UnixMilli()))[2:])
}
