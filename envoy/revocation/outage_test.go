package revocation

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var repair = request{user: "erin", path: "/ops/restart"}

func TestStateOlderThanMaxStalenessServesOnlyEmergencies(t *testing.T) {
	t.Parallel()
	for name, outage := range map[string]func(w *world, control *replica) (end func()){
		"control is down": func(_ *world, control *replica) func() {
			control.Kill()
			return control.restart
		},
		// Control can still be reached, but must not vouch for what it cannot read.
		"Postgres is down": func(w *world, _ *replica) func() {
			alter := func(sql string) { require.NoError(w.t, w.postgres.Exec(w.t.Context(), "postgres", sql)) }
			alter("ALTER DATABASE " + w.database + " ALLOW_CONNECTIONS false")
			alter("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '" + w.database + "'")
			return func() { alter("ALTER DATABASE " + w.database + " ALLOW_CONNECTIONS true") }
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, control := standard(t)
			control.commit(t, grant("bob", "responder"))
			s := w.startSidecar("stale", control.GRPCAddress, settings{"control.max_staleness": "4s", "control.timeout": "2s"})
			s.awaitAnswer(t, reports("alice"), permitted)
			control.enforce(t, revoke("bob", "responder"))

			end := outage(w, control)
			s.awaitAnswer(t, reports("alice"), unavailable)
			expectOnlyEmergencies := func() {
				assert.Greater(t, s.metric(t, "portcullis_sync_age_seconds"), 4.0)
				s.expect(t, reports("alice"), unavailable)
				s.expect(t, repair, permitted)
				s.expect(t, reports("erin"), unavailable) // her ordinary role
				s.expect(t, request{user: "bob", path: repair.path}, unavailable)
			}
			expectOnlyEmergencies()

			// A restart does not make the state young again.
			s.Kill()
			s.run(t).awaitReady(t)
			expectOnlyEmergencies()

			end()
			s.awaitAnswer(t, reports("alice"), permitted)
		})
	}
}

func TestFailOpenNeverOverridesAKnownDeny(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	control := w.startReplica().apply(t, modelFile)
	open := []string{"news/*", "reports/secret/*"}
	current := w.startSidecar("current", control.GRPCAddress, settings{"fail_open": open})
	stale := w.startSidecar("stale", control.GRPCAddress, settings{"fail_open": open, "control.max_staleness": "4s"})
	both := []*sidecar{current, stale}
	known := map[request]answer{
		{user: "ivan", path: "/reports/secret/plan"}:           roleDenies,
		{user: "ivan", path: "/news/embargoed/merger"}:         policyDeny,
		{user: "judy", path: "/news/today"}:                    inactive,
		{user: "bob", path: "/news/today"}:                     noGrant,
		{user: "bob", path: "/reports/annual", failOpen: true}: noGrant,
	}
	revoked := request{user: "alice", path: "/reports/secret/plan"}
	for _, s := range both {
		for r, want := range known {
			s.awaitAnswer(t, r, want)
		}
		s.awaitAnswer(t, revoked, permitted)
	}
	// Neither sidecar has ever had Carol's record, but both know that it has changed.
	control.enforce(t, revoke("carol", "reader"))
	control.enforce(t, revoke("alice", "reader"))

	control.Kill()
	current.awaitMetric(t, "portcullis_sync_connected", 0)
	stale.awaitAnswer(t, reports("ivan"), unavailable)
	for _, s := range both {
		s.expect(t, request{user: "grace", path: "/news/today"}, letThrough)
		s.expect(t, request{user: "grace", path: "/reports/annual", failOpen: true}, letThrough)
		s.expect(t, reports("grace"), unavailable)

		refused := []request{
			revoked,
			{user: "carol", path: revoked.path},
			{user: "grace", path: "/news/embargoed/merger"}, // needs no record
			{user: "grace", path: "/news/%2e%2e/reports/annual"},
			{user: "grace", path: "/news/../reports/annual", failOpen: true},
			{path: "/news/today"},
		}
		for r := range known {
			refused = append(refused, r)
		}
		for _, r := range refused {
			s.expectNoPermit(t, r)
		}
	}
	for r, want := range known {
		current.expect(t, r, want)
	}
}

func TestSidecarReplacesASilentStream(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	link := w.proxyTo(control.GRPCAddress)
	s := w.startSidecar("cut-off", link.Address(), settings{"control.timeout": "1s"})
	s.awaitAnswer(t, reports("alice"), permitted)

	link.Silence()
	s.expect(t, reports("carol"), unavailable)
	s.expect(t, reports("alice"), permitted)
	written := control.wait(t, revoke("alice", "reader"), "200ms")
	assert.Equal(t, []string{"cut-off"}, names(written.Acknowledgement.Pending))

	s.awaitAnswer(t, reports("alice"), noGrant)
	control.awaitFleet(t, 1, written.Revision)
}
