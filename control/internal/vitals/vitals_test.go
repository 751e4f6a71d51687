package vitals

import (
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

func TestDecisionTimeIsTheRecentMean(t *testing.T) {
	pool := pgtest.Pool(t)
	trail := audit.New(pool, settings.Default().Audit, slog.New(slog.DiscardHandler), nil)
	v := New(pool, fleet.New(pool), trail)
	deliver := func(count int, age, duration time.Duration) {
		decisions := make([]*syncv1.Decision, count)
		for i := range decisions {
			decisions[i] = &syncv1.Decision{Time: time.Now().Add(-age).UnixMicro(), DurationNanos: int64(duration)}
		}
		audittest.Deliver(t, trail, decisions...)
	}
	deliver(health.MinDecisions, 5*time.Minute, time.Second)
	idle := v.Figures()
	require.NotNil(t, idle.DatabaseSeconds)
	assert.Positive(t, idle.DatabaseSeconds.Value)
	assert.Equal(t, health.Figures{DatabaseSeconds: idle.DatabaseSeconds}, idle)

	deliver(health.MinDecisions/2, 0, 750*time.Millisecond)
	assert.Equal(t, &health.Figure{Value: 0.75}, v.Figures().DecisionSeconds)
	deliver(health.MinDecisions/2, 0, 250*time.Millisecond)
	assert.Equal(t, &health.Figure{Value: 0.5, Reliable: true}, v.Figures().DecisionSeconds)

	pool.Close()
	assert.Equal(t, health.Figures{DatabaseDown: true}, v.Figures())
}

func TestHitRatioIsThatOfBusyConnectedSidecars(t *testing.T) {
	idle := fleet.Sidecar{State: fleet.Connected, HitRatios: map[string]float64{"l1": 0.125}}
	busy := func(state string, recent float64) fleet.Sidecar {
		return fleet.Sidecar{State: state, HitRatios: map[string]float64{"l1": 1, health.RecentRatio: recent}}
	}
	assert.Nil(t, hitRatio([]fleet.Sidecar{{State: fleet.Connected}, busy(fleet.Lost, 0)}))
	assert.Equal(t, &health.Figure{Value: 0.125}, hitRatio([]fleet.Sidecar{idle}))
	assert.Equal(t, &health.Figure{Value: 0.75, Reliable: true},
		hitRatio([]fleet.Sidecar{idle, busy(fleet.Connected, 1), busy(fleet.Connected, 0.5), busy(fleet.Lost, 0)}))
}
