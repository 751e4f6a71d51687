package follow

import (
	"fmt"
	"time"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// What authority.Result takes for a decision when state is lacking.
var (
	nothingForbids = pdp.Decision{Verdict: pdp.Permit}
	doubt          = pdp.Decision{Verdict: pdp.Indeterminate}
)

func (f *Follower) withoutState(request *pdp.AccessRequest) authority.Result {
	if decision := f.empty.Decide(request); decision.Code == pdp.CodeBadPath {
		return authority.Result{Decision: decision}
	}
	return authority.Result{Decision: nothingForbids, Lacking: "the sidecar has no model yet"}
}

// pastLimit decides from state that is too old to permit anything but an emergency.
func (a *attempt) pastLimit(request *pdp.AccessRequest, age time.Duration) authority.Result {
	if a.view.EmergencyUsers[request.UserID] != nil {
		if decision, _ := a.decide(request, true); decision.Verdict == pdp.Permit {
			return a.result(decision, "")
		}
	}
	decision, _ := a.decide(request, false)
	switch {
	case decision.Code == pdp.CodeBadPath:
		return a.result(decision, "")
	case a.broken != nil:
		decision = doubt
	case a.missing != "":
		decision = a.bestGuess(decision)
	}
	return a.result(decision, fmt.Sprintf("control last confirmed the state %s ago", age.Round(time.Second)))
}

// bestGuess reads a decision that was made with a.missing unknown.
func (a *attempt) bestGuess(decision pdp.Decision) pdp.Decision {
	mightGrant := decision.Verdict == pdp.Permit || decision.Code == pdp.CodeNoMatch
	switch {
	case !mightGrant:
		return decision
	case a.view.RecentlyAltered(syncv1.HashKey(a.missing)) || a.cache.HasVoided(a.view, a.missing):
		// The change that voided the record may have been a revocation.
		return doubt
	}
	return nothingForbids
}
