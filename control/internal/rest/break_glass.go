package rest

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const breakGlassAlert alert.Kind = "BREAK_GLASS"

type breakGlassInput struct {
	Waiting
	Body store.Emergency
}

type vouchedEmergency struct {
	store.Emergency
	Groups []string `json:"groups,omitempty" maxItems:"1000" doc:"The user's groups, as the caller has verified them"`
}

type breakGlassForInput struct {
	UserPath
	Waiting
	Body vouchedEmergency
}

type glassBreaksInput struct {
	State   string `query:"state" enum:"pending,reviewed"`
	User    string `query:"user"`
	Role    string `query:"role"`
	Tenant  string `query:"tenant"`
	InForce bool   `query:"inForce" doc:"Only those that have not ended"`
	Paging
}

type reviewGlassInput struct {
	IDPath
	Body *store.GlassReview
}

type endGlassInput struct {
	IDPath
	Waiting
}

type endOwnGlassInput struct {
	Role string `query:"role" doc:"Only this role"`
	Waiting
}

type endedGlass struct {
	Ended []store.GlassBreak `json:"ended" doc:"Empty if none was in force"`
}

func (s *service) registerBreakGlass() {
	const tag = "Break-glass"
	huma.Register(s.api, creating(statement(tag, "breakGlass", "break-glass", "Take a break-glass role for which you are eligible")),
		func(ctx context.Context, input *breakGlassInput) (*reply[written[store.GlassBreak]], error) {
			return s.breakGlass(ctx, nil, input.Body, input.Waiting)
		})
	huma.Register(s.api, creating(statement(tag, "breakGlassForUser", "users/{userId}/break-glass", "Break the glass for a user who is eligible")),
		func(ctx context.Context, input *breakGlassForInput) (*reply[written[store.GlassBreak]], error) {
			return s.breakGlass(ctx, &store.Claimant{User: input.UserID, Groups: input.Body.Groups}, input.Body.Emergency, input.Waiting)
		})
	registerRead(s, operation(tag, "listGlassBreaks", http.MethodGet, "break-glass", "List the uses of break-glass roles, newest first"), s.listGlassBreaks)
	registerRead(s, operation(tag, "getOwnGlass", http.MethodGet, "break-glass/own", "List the break-glass roles that you may take, and those that you hold"), s.getOwnGlass)
	registerRead(s, operation(tag, "getGlassBreak", http.MethodGet, "break-glass/{id}", "Read a use of a break-glass role"), s.getGlassBreak)
	huma.Register(s.api, statement(tag, "reviewGlassBreak", "break-glass/{id}/review", "Review somebody else's use"), s.reviewGlassBreak)
	huma.Register(s.api, statement(tag, "endGlassBreak", "break-glass/{id}/end", "End a use early"), s.endGlassBreak)
	huma.Register(s.api, statement(tag, "endOwnGlassBreaks", "break-glass/end", "Give up your own break-glass roles"), s.endOwnGlassBreaks)
}

func (s *service) breakGlass(ctx context.Context, claimant *store.Claimant, emergency store.Emergency, waiting Waiting) (*reply[written[store.GlassBreak]], error) {
	broken, position, err := s.Store.BreakGlass(ctx, auth.ActorFrom(ctx), claimant, emergency, func(tx *store.Tx, use store.GlassBreak) error {
		return s.Alerts.Raise(ctx, tx, alert.Alert{
			Kind: breakGlassAlert, Severity: alert.High, Key: use.ID, Distinct: true, User: use.User, Tenant: use.Tenant, Details: use,
			Summary: fmt.Sprintf("%q broke the glass for the role %q until %s: %q", use.User, use.Role, use.ExpiresAt.Format(time.RFC3339), use.Reason),
		})
	})
	if err != nil {
		return nil, err
	}
	return &reply[written[store.GlassBreak]]{written[store.GlassBreak]{broken, s.settle(ctx, waiting, position)}}, nil
}

func (s *service) listGlassBreaks(ctx context.Context, input *glassBreaksInput) (*reply[page[store.GlassBreak]], error) {
	found, err := s.Store.GlassBreaks(ctx, auth.ActorFrom(ctx), store.GlassBreakQuery{
		State: input.State, User: input.User, Role: input.Role, Tenant: input.Tenant, InForce: input.InForce, Cursor: input.Cursor, Limit: input.Limit,
	})
	if err != nil {
		return nil, err
	}
	return &reply[page[store.GlassBreak]]{page[store.GlassBreak]{found.Items, found.Next}}, nil
}

func (s *service) getOwnGlass(ctx context.Context, _ *struct{}) (*reply[store.OwnGlass], error) {
	own, err := s.Store.OwnGlass(ctx, auth.ActorFrom(ctx))
	if err != nil {
		return nil, err
	}
	return &reply[store.OwnGlass]{own}, nil
}

func (s *service) getGlassBreak(ctx context.Context, input *IDPath) (*reply[store.GlassBreak], error) {
	use, err := s.Store.GlassBreak(ctx, auth.ActorFrom(ctx), input.ID)
	if err != nil {
		return nil, err
	}
	return &reply[store.GlassBreak]{use}, nil
}

func (s *service) reviewGlassBreak(ctx context.Context, input *reviewGlassInput) (*reply[store.GlassBreak], error) {
	var review store.GlassReview
	if input.Body != nil {
		review = *input.Body
	}
	use, err := s.Store.ReviewGlassBreak(ctx, auth.ActorFrom(ctx), input.ID, review)
	if err != nil {
		return nil, err
	}
	return &reply[store.GlassBreak]{use}, nil
}

func (s *service) endGlassBreak(ctx context.Context, input *endGlassInput) (*reply[written[endedGlass]], error) {
	ended, position, err := s.Store.EndGlassBreak(ctx, auth.ActorFrom(ctx), input.ID)
	if err != nil {
		return nil, err
	}
	return &reply[written[endedGlass]]{written[endedGlass]{endedGlass{orEmpty(ended)}, s.settle(ctx, input.Waiting, position)}}, nil
}

func (s *service) endOwnGlassBreaks(ctx context.Context, input *endOwnGlassInput) (*reply[written[endedGlass]], error) {
	ended, position, err := s.Store.EndOwnGlassBreaks(ctx, auth.ActorFrom(ctx), input.Role)
	if err != nil {
		return nil, err
	}
	return &reply[written[endedGlass]]{written[endedGlass]{endedGlass{orEmpty(ended)}, s.settle(ctx, input.Waiting, position)}}, nil
}
