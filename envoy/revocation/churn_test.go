package revocation

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

// footprint is what a program keeps.
type footprint struct{ heapBytes, goroutines float64 }

// lower takes a reading. The lowest of several leaves out the work that was in hand at the time.
func (f *footprint) lower(t *testing.T, httpAddress string) {
	t.Helper()
	// With GOGC=100, the next collection's goal is twice what the last one found alive.
	f.heapBytes = min(f.heapBytes, harness.Metric(t, httpAddress, "go_memstats_next_gc_bytes")/2)
	f.goroutines = min(f.goroutines, harness.Metric(t, httpAddress, "go_goroutines"))
}

func TestManyRevisionsLeakNothing(t *testing.T) {
	t.Parallel()
	const (
		rules     = 200
		revisions = 2000
		// Readings are taken in the windows that end at this revision and at the last.
		settled, window, readingEvery = 500, 200, 20
		// Each revision leaves a line of history for half an hour. The model's text alone is several times this.
		allowedBytesPerRevision = 2 << 10
	)
	// It takes no turn. It is by far the longest test, and if it began late it would end alone.
	require.NoError(t, startSharedPostgres())
	w := newWorldOn(t, sharedPostgres).withRedis()
	w.build = asReleased // with the race detector, this test alone takes five minutes
	control := w.startReplica().apply(t, modelFile)
	control.apply(t, writeJSON(t, t.TempDir(), "rules.json", manyRules(rules)))
	s := w.startSidecar("busy", control.GRPCAddress)
	stop := s.keepAsking(t, map[request]answer{reports("alice"): permitted, reports("bob"): noGrant, franksPlan: permitted})

	programs := map[string]string{"the sidecar": s.httpAddress, "control": control.HTTPAddress}
	early, late := map[string]*footprint{}, map[string]*footprint{}
	for name := range programs {
		early[name], late[name] = &footprint{math.Inf(1), math.Inf(1)}, &footprint{math.Inf(1), math.Inf(1)}
	}
	first := control.revision(t)
	for i := 1; i <= revisions; i++ {
		// Waiting keeps control from merging revisions, so the sidecar compiles every one.
		control.enforce(t, patch(fmt.Sprint("/permission-definitions/rule-", i%rules), object{"resource": fmt.Sprintf("area/%d/*", rules+i)}))
		for name, address := range programs {
			switch {
			case i%readingEvery != 0:
			case i > settled-window && i <= settled:
				early[name].lower(t, address)
			case i > revisions-window:
				late[name].lower(t, address)
			}
		}
	}
	assert.Greater(t, stop(), revisions/100)
	require.InDelta(t, first+revisions, s.metric(t, "portcullis_sync_revision"), 0)

	for name := range programs {
		t.Logf("%s: %.0f at revision %d, %.0f at %d (heap bytes, goroutines)", name, *early[name], settled, *late[name], revisions)
		assert.Less(t, late[name].heapBytes, early[name].heapBytes+(revisions-settled)*allowedBytesPerRevision, name)
		assert.LessOrEqual(t, late[name].goroutines, early[name].goroutines+10, name)
	}
}

func manyRules(count int) object {
	var permissions []object
	var all []string
	for i := range count {
		all = append(all, fmt.Sprint("rule-", i))
		permissions = append(permissions, object{"name": all[i], "resource": fmt.Sprintf("area/%d/*", i), "action": "GET"})
	}
	return object{"permissions": permissions, "roles": []object{{"name": "many", "permissions": all}}}
}
