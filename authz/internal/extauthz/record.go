package extauthz

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Recorder takes each decision. It neither blocks nor keeps the record.
type Recorder interface {
	Write(record *audit.Record)
}

// newDecisionID returns a version 7 UUID. Control finds a record by the time in
// its id, and the uuid package's own time does not follow a clock that is set back.
func newDecisionID(at time.Time) string {
	var id uuid.UUID
	fraction := uint64(at.Nanosecond()%1e6) * 4096 / 1e6 //nolint:gosec // It is not negative.
	binary.BigEndian.PutUint64(id[:], uint64(at.UnixMilli())<<16|7<<12|fraction)
	binary.BigEndian.PutUint64(id[8:], 1<<63|rand.Uint64()>>2) //nolint:gosec // An id is no secret.
	return id.String()
}

// inputRules also withholds the headers that tokens come in, whatever their names.
func inputRules(config settings.Settings) pdp.Inputs {
	rules := pdp.Inputs{QueryValues: config.Audit.QueryValues, Withhold: slices.Clone(config.Audit.Withhold)}
	for _, issuer := range config.Identity.JWT {
		if issuer.Header != "" {
			rules.Withhold = append(rules.Withhold, "request.header."+issuer.Header)
		}
	}
	return rules
}

func (c *Checker) watches(k *check) bool {
	return c.parts.Watches != nil && k.request.UserID != "" && c.parts.Watches(k.request.UserID, k.request.Environment.Time)
}

func (c *Checker) record(k *check, start time.Time) {
	duration := time.Since(start)
	c.metrics.observe(&k.decision, duration)
	if c.parts.Audit == nil {
		return
	}
	request := &k.request
	requestID, _ := k.header("x-request-id")
	// Conditions refuse to read one that is not UTF-8. The record repairs it, and is then not replayed.
	userAgent, _ := k.header("user-agent")
	k.record = audit.Record{
		ID:                  k.id,
		Time:                start,
		User:                request.UserID,
		Groups:              request.Groups,
		Source:              k.source,
		Service:             request.Service,
		Tenant:              request.Tenant,
		TenantRequired:      c.tenants.lacking(request),
		Host:                request.HTTP.Host,
		Resource:            withoutQuery(request.Resource),
		Query:               k.inputs.NoteQuery(request.HTTP.Path),
		AllowEncodedSlashes: request.AllowEncodedSlashes,
		Action:              request.Action,
		Inputs:              &k.inputs,
		Decision:            k.decision,
		Explanation:         k.steps,
		Status:              k.answer.Status,
		DryRun:              c.settings.DryRun,
		ClientAddress:       request.Environment.IPAddress,
		UserAgent:           userAgent,
		RequestID:           requestID,
		TraceID:             k.traceID,
		Duration:            duration,
		Model:               k.model,
		Revision:            k.revision,
		ApprovalID:          k.approval.GetApprovalId(),
		FirstSubmitter:      k.approval.GetFirstSubmitter(),
	}
	if request.HTTP.Method != request.Action {
		k.record.Method = request.HTTP.Method
	}
	if request.HTTP.Path != request.Resource {
		k.record.Path = withoutQuery(request.HTTP.Path)
	}
	c.parts.Audit.Write(&k.record)
}

// withoutQuery keeps the secrets that queries carry out of the record.
func withoutQuery(resource string) string {
	resource, _, _ = strings.Cut(resource, "?")
	resource, _, _ = strings.Cut(resource, "#")
	return resource
}
