package rest

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const auditTag = "Audit"

// AuditScope is the part of a query that rollups can answer.
type AuditScope struct {
	Service string    `query:"service"`
	Tenant  string    `query:"tenant"`
	Since   time.Time `query:"since" doc:"Inclusive"`
	Until   time.Time `query:"until" doc:"Exclusive"`
}

// AuditFilter is the query that selects records.
type AuditFilter struct {
	User           string `query:"user"`
	Resource       string `query:"resource" doc:"As recorded: still percent-encoded, with any leading slash"`
	ResourcePrefix string `query:"resourcePrefix"`
	Action         string `query:"action"`
	Decision       string `query:"decision" enum:"PERMIT,DENY,INDETERMINATE,REFUSED" doc:"REFUSED is DENY or INDETERMINATE"`
	Code           string `query:"code"`
	Role           string `query:"role" doc:"The deciding role"`
	Policy         string `query:"policy" doc:"The deciding policy"`
	RequestID      string `query:"requestId"`
	Origin         string `query:"origin" enum:"sidecar,evaluate"`
	ApprovalID     string `query:"approvalId" doc:"The submissions to this second approval"`
	BreakGlass     bool   `query:"breakGlass" doc:"Only the decisions of users who held a break-glass role"`
	ShadowDiffers  string `query:"shadowDiffers" doc:"Only the permits that this shadow policy would have refused, and the refusals that it would have permitted"`
	AuditScope
}

// Resolve is called by huma before the handler, and confines every query to its caller's tenant.
func (q *AuditScope) Resolve(ctx huma.Context) []error {
	q.Tenant = cmp.Or(auth.ActorFrom(ctx.Context()).Tenant, q.Tenant)
	return nil
}

// recordFor leaves out, for a tenant's administrator, the parts that describe a user or a resource across tenants.
func recordFor(ctx context.Context, record audit.Record) audit.Record {
	if auth.ActorFrom(ctx).Tenant != "" {
		record.Groups, record.Inputs, record.Explanation = nil, nil, nil
	}
	return record
}

func (q *AuditScope) scope() audit.Filter {
	return audit.Filter{Service: q.Service, Tenant: q.Tenant, Since: q.Since, Until: q.Until}
}

func (q *AuditFilter) filter() audit.Filter {
	f := q.scope()
	f.User, f.Resource, f.ResourcePrefix, f.Action, f.Decision = q.User, q.Resource, q.ResourcePrefix, q.Action, q.Decision
	f.Code, f.Role, f.Policy, f.RequestID, f.Origin = q.Code, q.Role, q.Policy, q.RequestID, q.Origin
	f.ApprovalID, f.BreakGlass, f.ShadowDiffers = q.ApprovalID, q.BreakGlass, q.ShadowDiffers
	return f
}

type auditListInput struct {
	AuditFilter
	Paging
}

type auditRecordInput struct {
	ID string `path:"decisionId"`
}

type dashboardInput struct {
	AuditScope
	User     string `query:"user" doc:"Counts this user's newest records instead of rollups"`
	Last     string `query:"last" doc:"Instead of since and until: a length such as 15m or 168h, up to now by the server's clock"`
	Step     string `query:"step" enum:"5s,minute,hour,day" doc:"By default what suits the period, which is by default the last 24 hours"`
	TimeZone string `query:"timeZone" default:"UTC" doc:"For days, weekdays and hours of the day, such as Europe/Berlin"`
}

type streamsInput struct {
	Sidecar string    `query:"sidecar" doc:"A sidecar's name"`
	Since   time.Time `query:"since" doc:"Inclusive"`
	Until   time.Time `query:"until" doc:"Exclusive"`
	Paging
}

func (q *streamsInput) filter() audit.StreamFilter {
	return audit.StreamFilter{Sidecar: q.Sidecar, Since: q.Since, Until: q.Until}
}

func (s *service) registerAudit() {
	registerRead(s, operation(auditTag, "listDecisions", http.MethodGet, "audit", "List recorded decisions, newest first"), s.listDecisions)
	registerRead(s, operation(auditTag, "getDecision", http.MethodGet, "audit/{decisionId}", "Get a recorded decision"), s.getDecision)
	registerRead(s, operation(auditTag, "getDashboard", http.MethodGet, "audit/dashboard", "Sum up the decisions of a period"), s.getDashboard)
	registerRead(s, operation(auditTag, "listAuditStreams", http.MethodGet, "audit/streams", "Account for the decisions of each run of each sidecar"), s.listStreams)
	registerRead(s, operation(auditTag, "listAuditGaps", http.MethodGet, "audit/gaps", "List the losses of records, newest first"), s.listGaps)
	s.registerAuditTail()
	s.registerAuditExport()
}

func (s *service) listDecisions(ctx context.Context, input *auditListInput) (*reply[page[audit.Record]], error) {
	found, err := s.Trail.List(ctx, input.filter(), input.Cursor, input.Limit)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, refuse(http.StatusServiceUnavailable, "the search did not end within %s; narrow it with since and until", readTimeout)
	}
	for i := range found.Items {
		found.Items[i] = recordFor(ctx, found.Items[i])
	}
	return auditPage(found, err)
}

func (s *service) getDecision(ctx context.Context, input *auditRecordInput) (*reply[audit.Record], error) {
	record, err := s.Trail.Find(ctx, input.ID)
	if tenant := auth.ActorFrom(ctx).Tenant; err == nil && tenant != "" && record.Tenant != tenant {
		err = audit.ErrNotFound
	}
	if errors.Is(err, audit.ErrNotFound) {
		return nil, refuse(http.StatusNotFound, "%v", err)
	} else if err != nil {
		return nil, err
	}
	return &reply[audit.Record]{recordFor(ctx, record)}, nil
}

func (s *service) getDashboard(ctx context.Context, input *dashboardInput) (*reply[*audit.Dashboard], error) {
	filter := input.scope()
	filter.User = input.User
	if input.Last != "" {
		length, err := time.ParseDuration(input.Last)
		if err != nil || length <= 0 {
			return nil, refuse(http.StatusUnprocessableEntity, "last: expected a length such as 15m or 168h, found %.40q", input.Last)
		}
		if !filter.Since.IsZero() || !filter.Until.IsZero() {
			return nil, refuse(http.StatusUnprocessableEntity, "last: cannot be given with since or until")
		}
		filter.Since = time.Now().Add(-length)
	}
	dashboard, err := s.Trail.Dashboard(ctx, filter, input.Step, input.TimeZone)
	if err != nil {
		return nil, err
	}
	return &reply[*audit.Dashboard]{dashboard}, nil
}

func (s *service) listStreams(ctx context.Context, input *streamsInput) (*reply[page[audit.Stream]], error) {
	return auditPage(s.Trail.Streams(ctx, input.filter(), input.Cursor, input.Limit))
}

func (s *service) listGaps(ctx context.Context, input *streamsInput) (*reply[page[audit.Gap]], error) {
	return auditPage(s.Trail.Gaps(ctx, input.filter(), input.Cursor, input.Limit))
}

func auditPage[T any](found store.Page[T], err error) (*reply[page[T]], error) {
	if err != nil {
		return nil, err
	}
	return &reply[page[T]]{page[T]{found.Items, found.Next}}, nil
}
