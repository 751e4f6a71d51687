package workload

import (
	"net/http"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// sampleSize is a little over one lap of the active users.
const sampleSize = ActiveUserCount + 100

var generateSample = sync.OnceValues(func() (*Workload, error) { return Generate(SyntheticRoutes(1), sampleSize, 1) })

// sample returns a workload that the tests share, and so must not change.
func sample(t *testing.T) *Workload {
	t.Helper()
	w, err := generateSample()
	require.NoError(t, err)
	return w
}

func distinct(values []int) int {
	return len(slices.Compact(slices.Sorted(slices.Values(values))))
}

func TestShape(t *testing.T) {
	w := sample(t)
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
	for i, request := range w.Requests {
		active[request.User] = true
		require.Same(t, w.Requests[i%5000].User, request.User)
	}
	assert.Len(t, active, 5000)
}

func TestTrafficMix(t *testing.T) {
	w := sample(t)
	assert.InDelta(t, 0.80, w.Share(Request.Permitted), 0.02)
	assert.Greater(t, w.Share(func(r Request) bool { return r.Outcome == PolicyPermit }), 0.05)
	assert.Greater(t, w.Share(func(r Request) bool { return r.Outcome == PolicyDeny }), 0.05)
	assert.Greater(t, w.Share(Request.OnRolePath), 0.25)
	assert.Positive(t, w.Share(func(r Request) bool { return r.Method == http.MethodHead }))
}

func TestEveryKindOfPolicyBothFiresAndPasses(t *testing.T) {
	w := sample(t)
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
	again, err := Generate(SyntheticRoutes(1), sampleSize, 1)
	require.NoError(t, err)
	assert.Equal(t, sample(t).Requests, again.Requests)
	assert.NotEqual(t, sample(t).Routes, SyntheticRoutes(2))
}

func TestScalingKeepsEveryOutcome(t *testing.T) {
	w := sample(t)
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
