package revocation

import (
	"errors"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

func TestSidecarsConvergeWhenListenDiesSilently(t *testing.T) {
	t.Parallel()
	w, writer := standard(t)
	link := w.proxyTo(w.postgres.Address)
	link.SilenceAfter("LISTEN ")
	deaf := w.startReplica("DATABASE_URL=" + launch.PostgresURL(link.Address(), w.database))
	sidecars := []*sidecar{w.startSidecar("first", deaf.GRPCAddress), w.startSidecar("second", deaf.GRPCAddress)}
	harness.Eventually(t, func() error {
		if link.Silenced() == 0 {
			return errors.New("control has not sent LISTEN")
		}
		return nil
	})

	expectRevocation(t, ways[0], writer, sidecars...)
	revision := writer.commit(t, revoke("alice", "reader")).Revision
	for _, s := range sidecars {
		s.awaitAnswer(t, reports("alice"), noGrant)
		assert.InDelta(t, revision, s.metric(t, "portcullis_sync_revision"), 0)
		assert.Positive(t, s.metric(t, "portcullis_sync_lag_seconds"))
	}
	assert.Positive(t, deaf.metric(t, "portcullis_feed_notice_lag_seconds_sum"))
	harness.Eventually(t, func() error {
		// A revision that the replica finds while it reconnects is not held against LISTEN.
		writer.enforce(t, setAttribute("/users/carol", "filler", writer.revision(t)))
		if deaf.metric(t, "portcullis_feed_unannounced_changes_total") == 0 {
			return errors.New("control's metrics do not show that LISTEN is dead")
		}
		return nil
	})
}

func TestSidecarsConvergeWhenAllDatabaseConnectionsDieSilently(t *testing.T) {
	t.Parallel()
	w, writer := standard(t)
	link := w.proxyTo(w.postgres.Address)
	cutOff := w.startReplica("DATABASE_URL=" + launch.PostgresURL(link.Address(), w.database) + "&application_name=cut-off")
	s := w.startSidecar("follower", cutOff.GRPCAddress, settings{"control.timeout": "2s"})
	s.awaitAnswer(t, reports("alice"), permitted)

	// A transaction that was cut off halfway would keep its locks until Postgres noticed, as TCP keepalives make it.
	link.Silence()
	require.NoError(t, w.postgres.Exec(t.Context(), w.database,
		"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'cut-off'"))
	revision := writer.commit(t, revoke("alice", "reader")).Revision
	s.awaitAnswer(t, reports("alice"), noGrant)
	writer.awaitFleet(t, 1, revision)
}

func TestReplicasStartTogether(t *testing.T) {
	t.Parallel()
	for name, front := range map[string]func(w *world) *launch.Postgres{
		"directly": func(w *world) *launch.Postgres { return w.postgres },
		"behind PgBouncer": func(w *world) *launch.Postgres {
			bouncer, err := launch.StartPgBouncer(w.t.Context(), w.t.TempDir(), w.postgres)
			require.NoError(w.t, err)
			w.t.Cleanup(bouncer.Kill)
			return bouncer
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t).withRedis()
			database := "DATABASE_URL=" + front(w).URL(w.database)
			first, second := w.runReplica(database), w.runReplica(database)
			first.awaitReady()
			second.awaitReady()

			require.Len(t, first.signingKeys(t), 1)
			for _, role := range []string{"SYSTEM_ADMIN", "USER"} {
				require.NoError(t, second.Do(t.Context(), http.MethodGet, "/permissions/"+role, nil, nil))
			}
			second.apply(t, modelFile)
			sidecars := []*sidecar{w.startSidecar("first", first.GRPCAddress), w.startSidecar("second", second.GRPCAddress)}
			for i, way := range ways {
				expectRevocation(t, way, []*replica{first, second}[i%2], sidecars...)
			}
		})
	}
}
