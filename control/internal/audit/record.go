package audit

import (
	"encoding/json"
	"time"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Record is a decision as the API shows it. Its keys are those of the sidecar's decision log.
type Record struct {
	ID     string    `json:"id" format:"uuid"`
	Time   time.Time `json:"time"`
	Origin string    `json:"origin" enum:"sidecar,evaluate"`
	Caller string    `json:"caller,omitempty" doc:"Who called the evaluate route"`
	User   string    `json:"user,omitempty"`
	Groups []string  `json:"groups,omitempty"`
	Source string    `json:"source,omitempty" doc:"The identity source that vouched for the user"`

	Service  string `json:"service,omitempty"`
	Tenant   string `json:"tenant,omitempty"`
	Host     string `json:"host,omitempty"`
	Resource string `json:"resource"`
	Action   string `json:"action"`
	Method   string `json:"method,omitempty" doc:"Where it differs from the action"`
	Path     string `json:"path,omitempty" doc:"Where it differs from the resource"`
	Query    string `json:"query,omitempty" doc:"Without its values, unless the sidecar keeps them"`

	Decision   string             `json:"decision" enum:"PERMIT,DENY,INDETERMINATE"`
	Code       string             `json:"code"`
	Reason     string             `json:"reason"`
	Role       string             `json:"role,omitempty"`
	Permission string             `json:"permission,omitempty"`
	Policy     string             `json:"policy,omitempty"`
	Rule       string             `json:"rule,omitempty"`
	Shadow     []pdp.ShadowResult `json:"shadow,omitempty"`
	Status     int32              `json:"status,omitempty"`
	DryRun     bool               `json:"dryRun,omitempty"`

	BreakGlass     bool   `json:"breakGlass,omitempty" doc:"The user held a break-glass role"`
	ApprovalID     string `json:"approvalId,omitempty" doc:"The second approval that the request was submitted to"`
	FirstSubmitter string `json:"firstSubmitter,omitempty" doc:"Who submitted that approval's transaction first"`

	ClientAddress  string  `json:"clientAddress,omitempty"`
	UserAgent      string  `json:"userAgent,omitempty"`
	RequestID      string  `json:"requestId,omitempty"`
	TraceID        string  `json:"traceId,omitempty"`
	DurationMicros float64 `json:"durationMicros"`
	Revision       int64   `json:"revision,omitempty"`

	Inputs      json.RawMessage `json:"inputs,omitempty" doc:"What conditions read, by attribute name"`
	Explanation json.RawMessage `json:"explanation,omitempty" doc:"The steps to the decision, for a watched user"`
	Truncated   bool            `json:"truncated,omitempty" doc:"A value was cut or repaired"`
}

func (r row) record() Record {
	record := Record{
		ID: uuid.UUID(r.Id).String(), Time: time.UnixMicro(r.Time).UTC(), Origin: OriginSidecar, User: r.User, Groups: r.Groups, Source: r.Source,
		Service: r.Service, Tenant: r.Tenant, Host: r.Host, Resource: r.Resource, Action: r.Action, Method: r.Method, Path: r.Path, Query: r.Query,
		Decision: r.GetDecision(), Code: r.Code, Reason: r.Reason, Role: r.Role, Permission: r.Permission, Policy: r.Policy, Rule: r.Rule,
		Status: r.Status, DryRun: r.DryRun, ClientAddress: r.ClientAddress, UserAgent: r.UserAgent, RequestID: r.RequestId, TraceID: r.TraceId,
		DurationMicros: float64(r.DurationNanos) / 1e3, Revision: r.Revision, Inputs: r.Inputs, Explanation: r.Explanation, Truncated: r.Truncated,
		BreakGlass: r.BreakGlass, ApprovalID: r.ApprovalId, FirstSubmitter: r.FirstSubmitter,
	}
	if r.evaluated {
		record.Origin, record.Caller, record.Source = OriginEvaluate, r.Source, ""
	}
	for _, result := range r.Shadow {
		record.Shadow = append(record.Shadow, pdp.ShadowResult{Policy: result.Policy, Rule: result.Rule, Verdict: pdp.Verdict(result.Decision)})
	}
	return record
}
