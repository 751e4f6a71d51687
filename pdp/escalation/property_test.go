package escalation_test

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcullis-authz/portcullis/pdp"
)

// spellings lists a generated path in each letter case that a generated pattern has.
func spellings(path string) []string {
	if rest, ok := strings.CutPrefix(strings.ToLower(path), "a"); ok {
		return []string{"a" + rest, "A" + rest}
	}
	return []string{path}
}

func TestNobodyGainsWhatTheActorWasRefused(t *testing.T) {
	const writesPerModel, requestsPerWrite = 20, 500
	var refused, opened int
	rapid.Check(t, func(t *rapid.T) {
		g := generator{rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), rapid.Uint64().Draw(t, "stream")))}
		before := g.model()
		was, err := pdp.Compile(before)
		for err != nil {
			before = g.model()
			was, err = pdp.Compile(before)
		}
		actor, requests := eveIn(before, g.groups()...), make([]pdp.AccessRequest, requestsPerWrite)
		for i := range requests {
			requests[i] = g.request()
		}
		held := func(request pdp.AccessRequest) bool {
			return slices.ContainsFunc(spellings(request.Resource), func(path string) bool {
				request.UserID, request.Groups, request.Resource = actor.Name, actor.Groups, path
				return was.Decide(&request).Verdict == pdp.Permit
			})
		}
		for range writesPerModel {
			after := g.change(before)
			is, err := pdp.Compile(after)
			if err != nil {
				continue
			}
			if refusalOf(t, actor, before, after) != "" {
				refused++
				continue
			}
			gained := slices.DeleteFunc(slices.Clone(requests), func(request pdp.AccessRequest) bool {
				return is.Decide(&request).Verdict != pdp.Permit || was.Decide(&request).Verdict == pdp.Permit
			})
			opened += min(len(gained), 1)
			if unheld := slices.DeleteFunc(gained, held); len(unheld) > 0 {
				text, _ := json.Marshal([]any{before, after})
				t.Fatalf("with the groups %q, eve gave %+v\n%+v\n%s", actor.Groups, unheld[0], is.Decide(&unheld[0]), text)
			}
		}
	})
	t.Logf("%d writes were refused, and %d that opened something were allowed", refused, opened)
	require.Greater(t, min(refused, opened), 10, "the property says little unless both happen")
}
