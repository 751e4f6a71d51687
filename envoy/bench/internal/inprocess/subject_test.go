package inprocess

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

func permittedRequests(count int) []workload.Request {
	requests := make([]workload.Request, count)
	for i := range requests {
		requests[i] = workload.Request{User: &workload.User{Name: "ann"}, Outcome: workload.RolePermit}
	}
	return requests
}

func TestOneWrongAnswerFailsTheRun(t *testing.T) {
	const count = 1000
	wrongOnce := newSubject("wrong", permittedRequests(count), func(i int) (bool, error) { return i != count-1, nil })
	assert.ErrorContains(t, wrongOnce.warmUp(t.Context()), "wrong answer")
}

func TestAllocationsAreCounted(t *testing.T) {
	var kept []byte
	allocating := newSubject("allocating", permittedRequests(1), func(int) (bool, error) {
		kept = make([]byte, 64)
		return len(kept) > 0, nil
	})
	require.NoError(t, allocating.measure(t.Context(), time.Millisecond))
	assert.InDelta(t, 1, allocating.result.Allocations.Median(), 0.1)
}
