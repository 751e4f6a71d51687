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

// withoutState takes the decision of an empty model.
func (a *attempt) withoutState(decision pdp.Decision) authority.Result {
	if decision.Code == pdp.CodeBadPath {
		return authority.Result{Decision: decision}
	}
	if decision = nothingForbids; !a.recalled {
		decision = doubt
	}
	return authority.Result{Decision: decision, Lacking: "the sidecar has no model yet"}
}

// pastLimit decides from state that is too old to permit anything but an emergency.
func (a *attempt) pastLimit(request *pdp.AccessRequest, age time.Duration) authority.Result {
	if a.view.EmergencyUsers[request.UserID] != nil {
		if decision, _ := a.decide(request, pdp.Records{Emergency: true}); decision.Verdict == pdp.Permit {
			return a.result(decision, "")
		}
	}
	decision, userKnown := a.decide(request, pdp.Records{})
	switch {
	case decision.Code == pdp.CodeBadPath:
		return a.result(decision, "")
	case a.broken != nil:
		decision = doubt
	case a.missing != "":
		decision = a.bestGuess(request, decision, userKnown)
	}
	return a.result(decision, fmt.Sprintf("control last confirmed the state %s ago", age.Round(time.Second)))
}

// bestGuess reads a decision that was made with a.missing unknown.
func (a *attempt) bestGuess(request *pdp.AccessRequest, decision pdp.Decision, userKnown bool) pdp.Decision {
	// The change that voided a record may have been a revocation.
	suspect := !a.recalled || a.view.RecentlyAltered(syncv1.HashKey(a.missing)) || a.cache.HasVoided(a.view, a.missing)
	if userKnown {
		decision, _ = a.decide(request, pdp.Records{Hopeful: true})
	} else if decision.Code == pdp.CodeNoMatch {
		// Any role may be theirs.
		decision = nothingForbids
	}
	switch {
	case decision.Verdict != pdp.Permit:
		return decision
	case suspect:
		return doubt
	}
	return nothingForbids
}
