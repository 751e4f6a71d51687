package workload

import (
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func generate(t *testing.T, routes []Route, seed uint64) *Workload {
	t.Helper()
	w, err := Generate(routes, 2*ActiveUserCount, seed)
	require.NoError(t, err)
	return w
}

func distinct(values []int) int {
	return len(slices.Compact(slices.Sorted(slices.Values(values))))
}

func TestShape(t *testing.T) {
	w := generate(t, SyntheticRoutes(1), 1)
	require.Len(t, w.Routes, 826)
	require.Len(t, w.Roles, 200)
	require.Len(t, w.Policies, 50)
	require.Len(t, w.Users, 100_000)

	var granted []int
	for i, role := range w.Roles {
		require.Equal(t, 20, distinct(role.Routes))
		require.Len(t, w.Lineage(i), i%4+1)
		granted = append(granted, role.Routes...)
	}
	assert.Equal(t, 826, distinct(granted))
	for _, user := range w.Users {
		require.Equal(t, 3, distinct(user.Roles))
	}

	active := map[*User]bool{}
	for i, request := range w.Requests[:5000] {
		active[request.User] = true
		require.Same(t, request.User, w.Requests[i+5000].User)
	}
	assert.Len(t, active, 5000)
}

func TestTrafficMix(t *testing.T) {
	for seed := range uint64(3) {
		w := generate(t, SyntheticRoutes(seed), seed)
		assert.InDelta(t, 0.80, w.Share(Request.Permitted), 0.02)
		assert.Greater(t, w.Share(func(r Request) bool { return r.Outcome == PolicyPermit }), 0.05)
		assert.Greater(t, w.Share(func(r Request) bool { return r.Outcome == PolicyDeny }), 0.05)
		assert.Greater(t, w.Share(Request.OnRolePath), 0.25)
		assert.Positive(t, w.Share(func(r Request) bool { return r.Method == http.MethodHead }))
	}
}

func TestEveryKindOfPolicyBothFiresAndPasses(t *testing.T) {
	w := generate(t, SyntheticRoutes(1), 1)
	type result struct {
		kind  Kind
		fired bool
	}
	seen := map[result]bool{}
	for _, request := range w.Requests {
		path := Segments(request.Target)
		for _, policy := range w.Policies {
			if policy.Targets(request.Method, path) {
				seen[result{policy.Kind, policy.fires(&request, path)}] = true
			}
		}
	}
	assert.Len(t, seen, 2*len(kinds))
}

func TestSeedDecidesTheWorkload(t *testing.T) {
	first := generate(t, SyntheticRoutes(1), 1)
	assert.Equal(t, first.Requests, generate(t, SyntheticRoutes(1), 1).Requests)
	assert.NotEqual(t, first.Requests, generate(t, SyntheticRoutes(1), 2).Requests)
}

func TestScalingKeepsEveryOutcome(t *testing.T) {
	w := generate(t, SyntheticRoutes(1), 1)
	scaled := w.Scaled(10)
	assert.Len(t, scaled.Routes, 8260)
	assert.Len(t, scaled.Policies, 500)
	assert.Len(t, scaled.Roles[0].Routes, 200)

	versions := map[string]bool{}
	for i, request := range scaled.Requests {
		versions[Segments(request.Target)[0]] = true
		require.Equal(t, w.Requests[i].Outcome, request.Outcome, request)
		require.Equal(t, w.Requests[i].Targeted, request.Targeted, request)
	}
	assert.Len(t, versions, 10)
}

func TestGenerateRefusesTooLittle(t *testing.T) {
	routes := SyntheticRoutes(1)
	_, err := Generate(routes[:19], ActiveUserCount, 1)
	assert.ErrorContains(t, err, "only 19")

	_, err = Generate(routes, 10, 1)
	assert.ErrorContains(t, err, "cannot cover")

	literal := slices.DeleteFunc(routes, func(r Route) bool { return firstCapture(r.Path) >= 0 })
	_, err = Generate(literal, ActiveUserCount, 1)
	assert.ErrorContains(t, err, "placeholder")
}
