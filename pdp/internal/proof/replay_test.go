package proof

import (
	"testing"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// A replay sees only the record, and the draft is not the model that made it.
func TestReplayAgreesWithTheWholeRequestOrSaysWhatItLacks(t *testing.T) {
	t.Parallel()
	reached := tally{}
	for g := range generators() {
		model := g.model()
		draft := must(fromJSON[*pdp.Model](toJSON(model)))
		draft.Policies = append(draft.Policies, g.policy("added", []string{"*"}))
		stored, drafted := compile(t, model), compile(t, draft)
		for range 15 {
			request := g.request(model)
			request.Inputs = &pdp.Inputs{QueryValues: g.chance(50)}
			stored.Decide(request)
			recorded := must(fromJSON[*pdp.Inputs](toJSON(request.Inputs)))

			var records pdp.Records
			for i := range draft.Users {
				if draft.Users[i].Username == request.UserID {
					records.User = must(drafted.CompileUser(&draft.Users[i]))
				}
			}
			got, unrecorded := drafted.Replay(asRecorded(*request), recorded, records, time.Time{})
			switch want := drafted.Decide(request); {
			case unrecorded != "":
				reached["unrecorded"]++
			case !sameOutcome(got, want):
				t.Fatalf("seed %d: replay gave %+v, not %+v\nmodel: %s\nrequest: %s\ninputs: %s",
					g.seed, got, want, toJSON(draft), describe(request), toJSON(recorded))
			case recorded.Len() > 0:
				reached[string(got.Verdict)+" with inputs"]++
			}
		}
	}
	reached.requireOften(t, 20, "unrecorded", "PERMIT with inputs", "DENY with inputs")
}

// asRecorded keeps what a record has fields for.
func asRecorded(request pdp.AccessRequest) *pdp.AccessRequest {
	request.Inputs, request.Environment.Other, request.Environment.RequestSize = nil, nil, ""
	request.HTTP.Headers, request.HTTP.Body, request.HTTP.BodyUnknown = nil, "", false
	if request.Token != nil {
		request.Token = pdp.Attributes{}
	}
	return &request
}

func TestASurveyLeavesNothingUnrecordedButSecrets(t *testing.T) {
	t.Parallel()
	reached := tally{}
	for g := range generators() {
		model := g.model()
		snapshot, user := compile(t, model), &pdp.User{Username: "any"}
		for _, role := range model.Roles {
			user.Roles = append(user.Roles, pdp.Assignment{Role: role.Name})
		}
		records := pdp.Records{User: must(snapshot.CompileUser(user))}
		for range 15 {
			request := g.request(model)
			request.Inputs = new(pdp.Inputs)
			snapshot.Survey(request)
			// Before it is written out, nothing has been withheld.
			if _, unrecorded := snapshot.Replay(asRecorded(*request), request.Inputs, records, time.Time{}); unrecorded != "" {
				t.Fatalf("seed %d: the survey missed %s\nmodel: %s\nrequest: %s", g.seed, unrecorded, toJSON(model), describe(request))
			}
			if _, unrecorded := snapshot.Replay(asRecorded(*request), nil, records, time.Time{}); unrecorded != "" {
				reached["needed"]++
			}
		}
	}
	reached.requireOften(t, 20, "needed")
}
