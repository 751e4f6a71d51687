package report

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/syncing"
)

// resultsAtLimit has every figure just within its target, plus an excess.
func resultsAtLimit(excess int) syncing.Results {
	at := func(limit time.Duration) stats.Times { return stats.Times{limit + time.Duration(excess)} }
	starts := syncing.Starts{Ready: append(at(2*time.Second), 1), PeakBytes: 100<<20 - 1 + excess}
	return syncing.Results{
		Revocation: &syncing.Revocation{Enforced: append(at(50*time.Millisecond), 1, 1), Acknowledged: at(time.Hour), Refused: at(time.Hour)},
		Tiers:      &syncing.Tiers{L1: at(time.Hour), L2: at(2 * time.Millisecond), L3: at(10 * time.Millisecond)},
		Footprint:  &syncing.Footprint{New: starts, Restarted: starts, Offline: starts},
		Change: &syncing.Change{
			Small: map[string]stats.Times{"revoke": {4 * time.Second}}, Large: map[string]stats.Times{"revoke": at(5 * time.Second)},
		},
		Apply: []syncing.Apply{{First: at(20 * time.Second)[0], Again: at(20 * time.Second)[0]}},
	}
}

func TestEachSyncTargetIsJudgedAtItsLimit(t *testing.T) {
	const targets = 10
	assert.Equal(t, targets, strings.Count(Sync(resultsAtLimit(0)), "| met "))
	assert.Equal(t, targets, strings.Count(Sync(resultsAtLimit(1)), "| MISSED "))
	assert.Empty(t, Sync(syncing.Results{}))
}
