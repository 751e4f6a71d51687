package pdp

import (
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// chooseStricterMoment tries the request at its own time, and if that permits
// leaves it to be decided at the present. Conditions move too, since a policy ends by one.
func (e *evaluation) chooseStricterMoment() {
	environment := &e.request.Environment
	present := environment.Now
	environment.Time, environment.Now = e.now(), time.Time{}
	var trial Decision
	before := e.requestState
	e.decide(&trial, nil)
	e.requestState = before
	if trial.Verdict == Permit {
		environment.Time = present
	} else if inputs := e.request.Inputs; inputs != nil {
		// A record's own time is the present.
		inputs.note("environment.time", value.OfText(environment.Time.UTC().Format(time.RFC3339Nano)))
	}
}
