package accounting

import (
	"maps"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const (
	// stretch is how many answers each sidecar gives between two events.
	stretch = 300
	// A kill may lose the last second. This many stretches take at least three, and more on a busy machine.
	stretchesBeforeKill = 6
)

func TestCountsMatchAfterKills(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	w := newWorldOn(t, startOwnPostgres(t, dir, ""))
	steady, victim := w.startSidecar("steady", nil).startTraffic(), w.startSidecar("victim", nil).startTraffic()
	carryOn := func() {
		steady.awaitMore(stretch)
		victim.awaitMore(stretch)
	}
	// catchUp shows that delivery has resumed, so that the next kill meets it at work.
	catchUp := func() {
		carryOn()
		for _, load := range []*traffic{steady, victim} {
			ids := slices.Collect(maps.Keys(load.answers()))
			w.awaitEqual(load.sidecar.name+"'s rows", len(ids), func() int {
				return w.count("SELECT count(*) FROM privilege_audit WHERE id = ANY ($1::uuid[])", ids)
			})
		}
	}
	catchUp()

	w.control.Kill()
	carryOn()
	w.restartControl()
	catchUp()

	w.postgres.Kill()
	carryOn()
	w.postgres = startOwnPostgres(t, dir, w.postgres.Address)
	catchUp()

	// With control frozen, the spool alone has what follows, and a delivery is left unconfirmed.
	require.NoError(t, w.control.Signal(syscall.SIGSTOP))
	carryOn()
	settled := victim.answers()
	for range stretchesBeforeKill {
		victim.awaitMore(stretch)
	}
	var killedLife map[string]request
	victim.between(func() {
		victim.sidecar.Kill()
		killedLife = victim.answers()
		require.NoError(t, w.control.Signal(syscall.SIGCONT))
		victim.sidecar.start()
	})
	carryOn()
	steady.stop()
	victim.stop()
	w.awaitEqual("backlog", 0, func() int { return steady.sidecar.backlog() + victim.sidecar.backlog() })

	answers := steady.answers()
	maps.Copy(answers, victim.answers())
	missing, stored := maps.Clone(answers), map[request]int{}
	exported := w.exported()
	for _, id := range exported {
		r, once := missing[id]
		require.True(t, once, "%s is stored twice, or was never answered", id)
		delete(missing, id)
		stored[r]++
	}
	t.Logf("%d answers, %d rows, %d lost", len(answers), len(exported), len(missing))
	assert.Equal(t, len(exported), w.rows())
	for id := range missing {
		require.NotZero(t, killedLife[id], "%s is lost, and not by the sidecar that was killed", id)
		require.Zero(t, settled[id], "%s is lost, and was answered long before the kill", id)
	}

	w.awaitTotals(totals{Decisions: len(exported), Permits: len(exported) - stored[bobsReport], Refusals: stored[bobsReport], Lost: len(missing)})
	w.awaitUses("alice", "read-reports", stored[alicesReport])
	w.awaitUses("carol", "read-news", stored[carolsNews])
	w.awaitEqual("streams that ended in a kill", 1, func() int { return w.count("SELECT count(*) FROM audit_streams WHERE ending = 'killed'") })
	w.awaitEqual("alerts of loss", min(len(missing), 1), func() int { return len(w.alerts("AUDIT_LOSS")) })
}

// startOwnPostgres keeps trying, because a killed server's children take a moment to let go of its files.
func startOwnPostgres(t *testing.T, dir, address string) (postgres *launch.Postgres) {
	t.Helper()
	harness.Eventually(t, func() (err error) {
		postgres, err = launch.StartPostgres(t.Context(), dir, address)
		return err
	})
	t.Cleanup(func() { _ = postgres.Stop() }) // It fails for one that was killed.
	return postgres
}
