package revocation

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/faultproxy"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// backups makes a world, and a way to back its database up that returns the way to restore it.
var backups = map[string]func(t *testing.T) (w *world, backUp func() (restore func())){
	"pg_dump": func(t *testing.T) (*world, func() func()) {
		w := newWorld(t)
		return w, func() func() {
			dump, err := w.postgres.Dump(t.Context(), w.database)
			require.NoError(t, err)
			return func() {
				require.NoError(t, w.postgres.Exec(t.Context(), "postgres", "DROP DATABASE "+w.database+" WITH (FORCE)"))
				require.NoError(t, w.postgres.Exec(t.Context(), "postgres", "CREATE DATABASE "+w.database))
				require.NoError(t, w.postgres.Restore(t.Context(), w.database, dump))
			}
		}
	},
	// Nothing inside the database shows this kind of restore.
	"files": func(t *testing.T) (*world, func() func()) {
		takeTurn(t)
		dir := t.TempDir()
		data, backup := filepath.Join(dir, "postgres"), filepath.Join(dir, "backup")
		start := func(address string) *launch.Postgres {
			postgres, err := launch.StartPostgres(t.Context(), dir, address)
			require.NoError(t, err)
			t.Cleanup(func() { assert.NoError(t, postgres.Stop()) })
			return postgres
		}
		w := newWorldOn(t, start(""))
		return w, func() func() {
			require.NoError(t, w.postgres.Stop())
			require.NoError(t, exec.Command("cp", "-a", data, backup).Run())
			w.postgres = start(w.postgres.Address)
			return func() {
				require.NoError(t, w.postgres.Stop())
				require.NoError(t, os.RemoveAll(data))
				require.NoError(t, os.Rename(backup, data))
				w.postgres = start(w.postgres.Address)
			}
		}
	},
}

// restoreScene is a fleet that has cached, in every tier, revisions that a backup lacks.
type restoreScene struct {
	*world
	replicas []*replica
	links    []*faultproxy.Proxy
	sidecars []*sidecar
	// lost is the last of those revisions.
	lost    int64
	restore func()
}

var franksPlan, bobsPlan = request{user: "frank", path: "/documents/plan"}, request{user: "bob", path: "/documents/plan"}

func newRestoreScene(t *testing.T, kind string) *restoreScene {
	t.Helper()
	w, backUp := backups[kind](t)
	w.withRedis()
	s := &restoreScene{world: w, replicas: []*replica{w.startReplica().apply(t, modelFile), w.startReplica()}}
	control := s.replicas[0]
	control.commit(t, ways[1].revoke)
	s.restore = backUp()
	s.awaitDatabase(t)

	// These join after the backup, so the restored database does not list them.
	for i, name := range []string{"first", "second", "third"} {
		s.links = append(s.links, w.proxyTo(s.replicas[i%2].GRPCAddress))
		s.sidecars = append(s.sidecars, w.startSidecar(name, s.links[i].Address()))
	}
	for _, later := range []write{
		grant("bob", "reader"), grant("bob", "author"), revoke("alice", "reader"), ways[1].grant, ways[3].revoke,
		{http.MethodPost, "/users", object{"username": "newcomer", "roles": []string{"reader"}}},
	} {
		s.lost = control.enforce(t, later).Revision
	}
	for r, want := range map[request]answer{
		reports("alice"): noGrant, reports("bob"): permitted, reports("dave"): permitted, reports("newcomer"): permitted,
		franksPlan: noGrant, bobsPlan: permitted,
	} {
		expectAll(t, s.sidecars, r, want)
		w.redis.await(t, "u:"+r.user, "")
	}
	return s
}

// awaitDatabase lets the replicas find out that their connections have died.
func (s *restoreScene) awaitDatabase(t *testing.T) {
	t.Helper()
	for _, r := range s.replicas {
		harness.Eventually(t, func() error {
			_, err := r.Fleet(t.Context())
			return err
		})
	}
}

func (s *restoreScene) expectRestoredState(t *testing.T) {
	t.Helper()
	for _, sidecar := range s.sidecars {
		// One answer shows that the sidecar has the restored state. The others must then agree at once.
		sidecar.awaitAnswer(t, reports("alice"), permitted)
		for r, want := range map[request]answer{
			reports("bob"): noGrant, reports("dave"): roleDenies, reports("newcomer"): unknownUser, franksPlan: permitted, bobsPlan: noGrant,
		} {
			sidecar.expect(t, r, want)
		}
	}
	s.replicas[0].awaitFleet(t, len(s.sidecars), s.replicas[0].revision(t))
	expectRevocation(t, ways[0], s.replicas[1], s.sidecars...)
}

// reuseRevisions makes other changes, which touch none of the records in question, under the lost numbers.
func (s *restoreScene) reuseRevisions(t *testing.T) {
	t.Helper()
	revision := s.replicas[0].revision(t)
	require.Less(t, revision, s.lost)
	for revision < s.lost {
		revision = s.replicas[0].commit(t, setAttribute("/users/carol", "filler", revision)).Revision
	}
	require.Equal(t, s.lost, revision)
}

func TestRestoreUnderRunningFleet(t *testing.T) {
	t.Parallel()
	for kind := range backups {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			s := newRestoreScene(t, kind)
			s.restore()
			s.awaitDatabase(t)
			s.expectRestoredState(t)
		})
	}
}

// No replica sees the revision go back, and the sidecars return to the very number that they left at.
func TestRestoreWithRevisionsReusedUnseen(t *testing.T) {
	t.Parallel()
	for kind := range backups {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			s := newRestoreScene(t, kind)
			require.NoError(t, s.sidecars[2].Stop())
			for _, link := range s.links {
				link.Cut()
			}
			for _, r := range s.replicas {
				require.NoError(t, r.Stop())
			}
			// The snapshot would give the restore away. It expires in a long outage; the records last longer.
			s.redis.do(t, "del", redisPrefix+snapshotKey)
			s.restore()
			for _, r := range s.replicas {
				r.restart()
			}
			s.reuseRevisions(t)

			// A sidecar without a past has nothing but the positions in Redis's records to go by.
			require.Contains(t, s.redis.get(t, "u:bob"), `"reader"`)
			newcomer := s.startSidecar("new", s.replicas[1].GRPCAddress)
			newcomer.expect(t, reports("bob"), noGrant)
			assert.Positive(t, newcomer.lookups(t, "l2", "refused"))

			s.sidecars[2].run(t).awaitReady(t)
			for _, link := range s.links {
				link.Mend()
			}
			s.sidecars = append(s.sidecars, newcomer)
			s.replicas[0].awaitFleet(t, len(s.sidecars), s.lost)
			s.expectRestoredState(t)
		})
	}
}
