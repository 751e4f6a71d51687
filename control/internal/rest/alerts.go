package rest

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/tripwire"
)

// AlertFilter is the query that selects alerts.
type AlertFilter struct {
	State    string         `query:"state" enum:"open,acknowledged"`
	Kind     alert.Kind     `query:"kind" doc:"Such as DENIAL_BURST or ANOMALOUS_ACCESS"`
	Severity alert.Severity `query:"severity" enum:"low,medium,high"`
	User     string         `query:"user"`
	Tenant   string         `query:"tenant"`
	Service  string         `query:"service"`
	Since    time.Time      `query:"since" doc:"Last seen at or after this"`
	Until    time.Time      `query:"until" doc:"First seen before this"`
}

type alertsInput struct {
	AlertFilter
	Paging
}

type alertInput struct {
	ID string `path:"id"`
}

type alertNote struct {
	Note string `json:"note,omitempty" maxLength:"1000"`
}

type acknowledgeInput struct {
	ID   string `path:"id"`
	Body *alertNote
}

type reviewsInput struct {
	Outcome    tripwire.Outcome `query:"outcome" enum:"pending,permitted,refused,undecided"`
	User       string           `query:"user"`
	Tenant     string           `query:"tenant"`
	Service    string           `query:"service"`
	DecisionID string           `query:"decisionId"`
	Since      time.Time        `query:"since" doc:"Inclusive"`
	Until      time.Time        `query:"until" doc:"Exclusive"`
	Paging
}

func (s *service) registerAlerts() {
	const tag = "Alerts"
	registerRead(s, operation(tag, "listAlerts", http.MethodGet, "alerts", "List alerts, the most recently opened first"), s.listAlerts)
	registerRead(s, operation(tag, "countAlerts", http.MethodGet, "alerts/counts", "Count alerts by severity"), s.countAlerts)
	registerRead(s, operation(tag, "getAlert", http.MethodGet, "alerts/{id}", "Read an alert"), s.getAlert)
	huma.Register(s.api, operation(tag, "acknowledgeAlert", http.MethodPost, "alerts/{id}/acknowledge", "Close an alert, unless someone has already"), s.acknowledgeAlert)
	registerRead(s, operation(tag, "listFailOpenReviews", http.MethodGet, "fail-open-reviews",
		"List the requests that failing open let through, each decided again"), s.listFailOpenReviews)
}

func (s *service) listAlerts(ctx context.Context, input *alertsInput) (*reply[page[alert.Entry]], error) {
	found, err := s.Alerts.List(ctx, alert.Filter(input.AlertFilter), input.Cursor, input.Limit)
	if err != nil {
		return nil, err
	}
	return &reply[page[alert.Entry]]{page[alert.Entry]{found.Items, found.Next}}, nil
}

func (s *service) countAlerts(ctx context.Context, input *AlertFilter) (*reply[alert.Counts], error) {
	counts, err := s.Alerts.Count(ctx, alert.Filter(*input))
	if err != nil {
		return nil, err
	}
	return &reply[alert.Counts]{counts}, nil
}

func (s *service) getAlert(ctx context.Context, input *alertInput) (*reply[alert.Entry], error) {
	found, err := s.Alerts.Get(ctx, input.ID)
	if err != nil {
		return nil, err
	}
	return &reply[alert.Entry]{found}, nil
}

func (s *service) acknowledgeAlert(ctx context.Context, input *acknowledgeInput) (*reply[alert.Entry], error) {
	var note string
	if input.Body != nil {
		note = input.Body.Note
	}
	closed, err := s.Alerts.Acknowledge(ctx, auth.ActorFrom(ctx), input.ID, note)
	if err != nil {
		return nil, err
	}
	return &reply[alert.Entry]{closed}, nil
}

func (s *service) listFailOpenReviews(ctx context.Context, input *reviewsInput) (*reply[page[tripwire.Review]], error) {
	found, err := s.Tripwires.Reviews(ctx, tripwire.ReviewFilter{
		Outcome: input.Outcome, User: input.User, Tenant: input.Tenant, Service: input.Service,
		DecisionID: input.DecisionID, Since: input.Since, Until: input.Until,
	}, input.Cursor, input.Limit)
	if err != nil {
		return nil, err
	}
	return &reply[page[tripwire.Review]]{page[tripwire.Review]{found.Items, found.Next}}, nil
}
