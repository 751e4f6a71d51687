package audit

import (
	"strconv"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Record is one decision. docs/decision-log.md describes its line.
type Record struct {
	ID     string
	Time   time.Time
	User   string
	Groups []string
	// Source names the identity source that vouched for User.
	Source                                  string
	Service, Tenant, Host, Resource, Action string
	Decision                                pdp.Decision
	Status                                  int
	DryRun                                  bool
	ClientAddress, UserAgent, RequestID     string
	Duration                                time.Duration
	// Model is the digest of the model in force.
	Model string
	// Revision is control's revision in force, or zero.
	Revision int64

	// Inputs is what conditions read. It may be nil.
	Inputs *pdp.Inputs
	// Explanation is given for a watched user.
	Explanation []pdp.Step
	// Method and Path are set where they differ from Action and Resource.
	// Query has already lost the values that may not be recorded.
	Method, Path, Query string
	// TraceID is in hexadecimal.
	TraceID                             string
	AllowEncodedSlashes, TenantRequired bool
	// ApprovalID ties together the submissions of one transaction.
	ApprovalID, FirstSubmitter string
}

// Without these limits a few huge requests could crowd others out of the queue.
const (
	maxTextBytes = 2048
	maxListBytes = 16 << 10
)

func (r *Record) appendLine(line []byte) []byte { return append(r.AppendJSON(line), '\n') }

// AppendJSON appends the record as a JSON object.
func (r *Record) AppendJSON(line []byte) []byte {
	var e lineEncoder
	line = e.text(line, `{"id":`, r.ID)
	line = appendTime(append(line, `,"time":`...), r.Time)
	line = e.optional(line, `,"user":`, r.User)
	line = e.groups(line, r.Groups)
	line = e.optional(line, `,"source":`, r.Source)
	line = e.optional(line, `,"service":`, r.Service)
	line = e.optional(line, `,"tenant":`, r.Tenant)
	line = e.optional(line, `,"host":`, r.Host)
	line = e.text(line, `,"resource":`, r.Resource)
	line = e.optional(line, `,"query":`, r.Query)
	line = e.text(line, `,"action":`, r.Action)
	line = e.decision(line, &r.Decision)
	if r.Decision.BreakGlass {
		line = append(line, `,"breakGlass":true`...)
	}
	line = e.optional(line, `,"approvalId":`, r.ApprovalID)
	line = e.optional(line, `,"firstSubmitter":`, r.FirstSubmitter)
	line = strconv.AppendInt(append(line, `,"status":`...), int64(r.Status), 10)
	if r.DryRun {
		line = append(line, `,"dryRun":true`...)
	}
	line = e.optional(line, `,"clientAddress":`, r.ClientAddress)
	line = e.optional(line, `,"userAgent":`, r.UserAgent)
	line = e.optional(line, `,"requestId":`, r.RequestID)
	line = e.optional(line, `,"traceId":`, r.TraceID)
	line = strconv.AppendInt(append(line, `,"durationMicros":`...), r.Duration.Microseconds(), 10)
	line = e.optional(line, `,"model":`, r.Model)
	if r.Revision != 0 {
		line = strconv.AppendInt(append(line, `,"revision":`...), r.Revision, 10)
	}
	if r.Inputs.Len() > 0 {
		line = r.Inputs.AppendJSON(append(line, `,"inputs":`...))
	}
	if len(r.Explanation) > 0 {
		line = appendExplanation(append(line, `,"explanation":`...), r.Explanation)
	}
	if e.truncated {
		line = append(line, `,"truncated":true`...)
	}
	return append(line, '}')
}

// lineEncoder remembers whether anything was cut.
type lineEncoder struct{ truncated bool }

func (e *lineEncoder) decision(line []byte, d *pdp.Decision) []byte {
	line = e.text(line, `,"decision":`, string(d.Verdict))
	line = e.text(line, `,"code":`, string(d.Code))
	line = e.text(line, `,"reason":`, d.Reason)
	line = e.optional(line, `,"role":`, d.Role)
	line = e.optional(line, `,"permission":`, d.Permission)
	line = e.optional(line, `,"policy":`, d.Policy)
	line = e.optional(line, `,"rule":`, d.Rule)
	return e.shadow(line, d.Shadow)
}

func (e *lineEncoder) groups(line []byte, groups []string) []byte {
	if len(groups) == 0 {
		return line
	}
	start, prefix := len(line), `,"groups":[`
	for _, group := range groups {
		if e.listIsFull(line[start:]) {
			break
		}
		line, prefix = e.text(line, prefix, group), ","
	}
	return append(line, ']')
}

func (e *lineEncoder) shadow(line []byte, results []pdp.ShadowResult) []byte {
	if len(results) == 0 {
		return line
	}
	start, prefix := len(line), `,"shadow":[{"policy":`
	for _, result := range results {
		if e.listIsFull(line[start:]) {
			break
		}
		line, prefix = e.text(line, prefix, result.Policy), `,{"policy":`
		line = e.text(line, `,"rule":`, result.Rule)
		line = append(e.text(line, `,"decision":`, string(result.Verdict)), '}')
	}
	return append(line, ']')
}

func (e *lineEncoder) listIsFull(list []byte) bool {
	full := len(list) >= maxListBytes
	e.truncated = e.truncated || full
	return full
}

func (e *lineEncoder) optional(line []byte, prefix, text string) []byte {
	if text == "" {
		return line
	}
	return e.text(line, prefix, text)
}

func (e *lineEncoder) text(line []byte, prefix, text string) []byte {
	if len(text) > maxTextBytes {
		text, e.truncated = cut(text), true
	}
	return AppendString(append(line, prefix...), text)
}

// appendTime adds the fraction itself, as time has a fast path only without it.
func appendTime(line []byte, t time.Time) []byte {
	line = t.UTC().AppendFormat(append(line, '"'), time.RFC3339)
	zone := len(line) - 1
	// The leading 1 keeps the fraction's zeros, and then gives way to the point.
	line = strconv.AppendInt(line[:zone], int64(1e6+t.Nanosecond()/1e3), 10)
	line[zone] = '.'
	return append(line, `Z"`...)
}
