package pdp

import (
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// chooseStricterMoment tries the request at its own time. Only if that permits
// does the decision turn to what has started and expired by the present.
func (e *evaluation) chooseStricterMoment() {
	e.asOf = e.now()
	var trial Decision
	before := e.requestState
	e.decide(&trial, nil)
	if e.requestState = before; trial.Verdict == Permit {
		e.asOf = e.request.Environment.Now
	}
	if inputs := e.request.Inputs; inputs != nil {
		// A record's own time is the present.
		inputs.note("environment.time", value.OfText(e.now().UTC().Format(time.RFC3339Nano)))
	}
}
