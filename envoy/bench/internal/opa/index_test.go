package opa

import (
	"testing"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/topdown"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// A rule that OPA cannot index would still give right answers, only slowly,
// and the comparison would flatter Portcullis.
func TestOPAEvaluatesOnlyRulesThatMatch(t *testing.T) {
	w, err := workload.Generate(workload.SyntheticRoutes(1), workload.ActiveUserCount, 1)
	require.NoError(t, err)
	engine, err := NewEngine(t.Context(), NewBundle(w))
	require.NoError(t, err)

	for _, request := range w.Requests {
		input := Input{Caller: request.User.Name, Method: request.Method, Target: request.Target, Client: request.Client.String()}
		trace := topdown.NewBufferTracer()
		results, err := engine.query.Eval(t.Context(), rego.EvalParsedInput(input.value()), rego.EvalQueryTracer(trace))
		require.NoError(t, err)
		require.Equal(t, request.Permitted(), results.Allowed(), request)
		entered := rulesEntered(*trace)
		require.LessOrEqual(t, entered, matchingRules(w, request), request)
		if request.Permitted() {
			require.Positive(t, entered, request)
		}
	}
}

func rulesEntered(trace []*topdown.Event) (count int) {
	for _, event := range trace {
		rule, ok := event.Node.(*ast.Rule)
		if ok && event.Op == topdown.EnterOp && (rule.Head.Name == "permitted" || rule.Head.Name == "denied") {
			count++
		}
	}
	return count
}

func matchingRules(w *workload.Workload, request workload.Request) (count int) {
	path := workload.Segments(request.Target)
	for i := range w.Routes {
		if w.Routes[i].Matches(request.Method, path) {
			count++
		}
	}
	for i := range w.Policies {
		if w.Policies[i].Targets(request.Method, path) {
			count++
		}
	}
	return count
}
