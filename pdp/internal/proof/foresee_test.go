package proof

import (
	"testing"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestAForeseenYesOrNoHoldsForEveryRequest(t *testing.T) {
	t.Parallel()
	reached := tally{}
	for g := range generators() {
		model := g.model()
		snapshot := compile(t, model)
		for range 10 {
			request := g.request(model)
			var records pdp.Records
			for i := range model.Users {
				if model.Users[i].Username == request.UserID {
					records.User = must(snapshot.CompileUser(&model.Users[i]))
				}
			}
			// A path beside the resource could be ambiguous, and the time also ends assignments.
			request.HTTP.Path = ""
			foreseen, dependsOn := snapshot.Foresee(request, records)
			for range 4 {
				other := g.request(model)
				other.HTTP.Method, other.HTTP.Path, other.Environment.Time = request.HTTP.Method, "", request.Environment.Time
				if request.HTTP, request.Environment = other.HTTP, other.Environment; request.UserID != "" {
					request.Token = other.Token
				} else {
					request.Token = nil
				}
				switch permitted := snapshot.Decide(request).Verdict == pdp.Permit; {
				case dependsOn != nil && permitted:
					reached["depends, and permitted"]++
				case dependsOn != nil:
					reached["depends, and refused"]++
				case permitted != (foreseen.Verdict == pdp.Permit):
					t.Fatalf("seed %d: foresaw %+v\nmodel: %s\nrequest: %s", g.seed, foreseen, toJSON(model), describe(request))
				default:
					reached[string(foreseen.Verdict)]++
				}
			}
		}
	}
	reached.requireOften(t, 20, "PERMIT", "DENY", "depends, and permitted", "depends, and refused")
}
