package rest

import (
	"context"
	"net/http"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/pdp"
)

type conflictsInput struct {
	Policy string `query:"policy" doc:"Only the conflicts that involve this policy"`
}

type conflictListing struct {
	Conflicts  []pdp.Conflict `json:"conflictWarnings"`
	Incomplete string         `json:"conflictsIncomplete,omitempty" doc:"Why there may be more"`
}

func (s *service) registerConflicts() {
	registerRead(s, operation("Policies", "listConflicts", http.MethodGet, "conflicts", "List the model's conflicts, with example requests"), s.listConflicts)
}

func (s *service) listConflicts(ctx context.Context, input *conflictsInput) (*reply[conflictListing], error) {
	report, err := s.Store.Conflicts(ctx, auth.ActorFrom(ctx), input.Policy)
	if err != nil {
		return nil, err
	}
	return &reply[conflictListing]{conflictListing{orEmpty(report.Conflicts), report.Incomplete}}, nil
}

// withConflicts adds its conflicts to a policy that has just been saved. It cannot fail, because the write has been made.
func withConflicts[T any](ctx context.Context, s *service, saved written[entry[T]]) written[entry[T]] {
	policy, isPolicy := any(saved.value.value).(pdp.Policy)
	if !isPolicy {
		return saved
	}
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	report, err := s.Store.Conflicts(ctx, auth.ActorFrom(ctx), policy.Name)
	if err != nil {
		logFrom(ctx).Warn("cannot look for a saved policy's conflicts", "policy", policy.Name, "error", err)
		report.Incomplete = "the model could not be read back"
	}
	saved.value.conflicts = report
	return saved
}
