package store

import (
	"context"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Recheck is pdp.Snapshot.Recheck on the database's present state. What was not recorded shows in the decision's reason.
func (s *Store) Recheck(ctx context.Context, request *pdp.AccessRequest, recorded *pdp.Inputs) (pdp.Decision, error) {
	return evaluateNow(ctx, s, request, func(snapshot *pdp.Snapshot, timed *pdp.AccessRequest, records pdp.Records) pdp.Decision {
		decision, _ := snapshot.Recheck(timed, recorded, records)
		return decision
	})
}
