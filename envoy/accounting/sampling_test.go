package accounting

import (
	"errors"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

func TestSamplingKeepsDenialsWatchedUsersAndExactCounts(t *testing.T) {
	t.Parallel()
	const each = 200
	w := newWorld(t)
	require.NoError(t, w.api.Do(t.Context(), http.MethodPut, "/watches/carol", nil, nil))
	s := w.startSidecar("sampling", object{"audit": object{"sample_permits": 0.1}})

	// Sampling begins once the sidecar knows who is watched.
	alices := 0
	harness.Eventually(t, func() error {
		alices += len(s.expect(1, alicesReport, "role_permit"))
		if s.metric("portcullis_audit_sampled_total") == 0 {
			return errors.New("nothing has been sampled")
		}
		return nil
	})
	alices += len(s.expect(each, alicesReport, "role_permit"))
	denials, watched := s.expect(each, bobsReport, "no_match"), s.expect(each, carolsNews, "role_permit")
	require.NoError(t, s.Stop())
	s.start() // in case the stop did not deliver everything
	w.awaitEqual("backlog", 0, s.backlog)

	exported := w.exported()
	assert.Subset(t, exported, denials)
	assert.Subset(t, exported, watched)
	sampled := alices - (len(exported) - 2*each)
	assert.Greater(t, sampled, each*3/4)
	assert.Less(t, sampled, alices)
	w.awaitTotals(totals{Decisions: alices + 2*each, Permits: alices + each, Refusals: each, Sampled: sampled})
	w.awaitUses("alice", "read-reports", alices)
	w.awaitUses("carol", "read-news", each)

	const explained = "SELECT count(*) FROM privilege_audit WHERE explanation IS NOT NULL AND username LIKE $1"
	assert.Equal(t, each, w.count(explained, "carol"))
	assert.Equal(t, each, w.count(explained, "%"), "nobody else's")
}
