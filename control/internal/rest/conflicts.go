package rest

import (
	"context"
	"net/http"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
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
	// Beneath replay, which auditors may call, and where it cannot be taken for a policy's name.
	check := operation("Policies", "checkPolicy", http.MethodPost, "replay/policy/check", "Find the errors, warnings and conflicts of a policy without saving it")
	registerRead(s, withBody(check, schemaOf[pdp.Policy](s.registry())), s.checkPolicy)
}

func (s *service) checkPolicy(ctx context.Context, input *struct{ RawBody []byte }) (*reply[store.PolicyCheck], error) {
	check, err := s.Store.CheckPolicy(ctx, auth.ActorFrom(ctx), func() (pdp.Policy, error) {
		return readBody[pdp.Policy](ctx, s.Store, input.RawBody)
	})
	if err != nil {
		return nil, err
	}
	return &reply[store.PolicyCheck]{check}, nil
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
