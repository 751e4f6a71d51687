package feed

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/migrations"
)

func run(t *testing.T, program string, arguments ...string) {
	t.Helper()
	output, err := exec.Command(program, arguments...).CombinedOutput()
	require.NoError(t, err, "%s: %s", program, output)
}

func runPostgresTool(t *testing.T, name string, arguments ...string) {
	t.Helper()
	run(t, pgtest.Program(t, name), arguments...)
}

// dropTables tries again if it deadlocks with a poll.
func (r *replica) dropTables() {
	r.t.Helper()
	eventually(r.t, func() bool {
		_, err := r.pool.Exec(r.t.Context(), `DROP SCHEMA public CASCADE; CREATE SCHEMA public`)
		return err == nil
	})
}

func TestDumpLoadedUnderRunningReplicas(t *testing.T) {
	t.Parallel()
	url, dump := pgtest.URL(t), filepath.Join(t.TempDir(), "dump")
	a, b := startReplica(t, url), startReplica(t, url)
	a.addUser("ann")
	runPostgresTool(t, "pg_dump", "--format=custom", "--file", dump, url)
	a.addUser("bob")
	// The restore brings back a key that the sidecars never had.
	old, err := a.Keys(t.Context())
	require.NoError(t, err)
	_, _, err = a.RotateKey(t.Context(), admin)
	require.NoError(t, err)
	_, err = a.RetireKey(t.Context(), admin, old[0].ID)
	require.NoError(t, err)
	sidecars := []*sidecar{a.follow(&syncv1.Hello{}), b.follow(&syncv1.Hello{})}

	a.dropTables()
	runPostgresTool(t, "pg_restore", "--section=pre-data", "--section=data", "--dbname", url, dump)
	_, err = b.refresh(t.Context())
	require.ErrorIs(t, err, errLoading)
	_, err = b.client.Lookup(t.Context(), &syncv1.LookupRequest{Keys: []string{"u:ann"}})
	require.ErrorIs(t, err, errNoDatabase)
	runPostgresTool(t, "pg_restore", "--section=post-data", "--dbname", url, dump)

	for _, s := range sidecars {
		s.leaveEpoch()
	}
	requireEpochs(t, 1, a, b)
	assert.NotEmpty(t, b.lookUpOne("u:ann", sidecars[0].keys).Body)
	assert.Empty(t, b.lookUpOne("u:bob", sidecars[0].keys).Body)
	written := a.addUser("cy")
	for _, s := range sidecars {
		s.reach(written)
		s.acknowledge()
	}
	assert.True(t, b.awaitAcknowledged(written, 2).Complete)
}

func TestDataOnlyRestoreWhileControlIsStopped(t *testing.T) {
	t.Parallel()
	url, dump := pgtest.URL(t), filepath.Join(t.TempDir(), "dump")
	before := startReplica(t, url)
	before.shutDown()
	runPostgresTool(t, "pg_dump", "--format=custom", "--data-only", "--file", dump, url)
	before.exec(`DO $$ BEGIN EXECUTE 'TRUNCATE ' || (SELECT string_agg(tablename, ',') FROM pg_tables WHERE schemaname = 'public'); END $$`)
	runPostgresTool(t, "pg_restore", "--single-transaction", "--dbname", url, dump)
	assert.False(t, before.wait(before.touch("u:ann"), 0).Complete, "no replica has noticed yet")

	replicas := make([]*replica, 2)
	var starting sync.WaitGroup
	for i := range replicas {
		starting.Go(func() { replicas[i] = startReplica(t, url) })
	}
	starting.Wait()
	requireEpochs(t, 1, replicas...)
}

// cluster is a Postgres of the test's own, with a database whose owner is no superuser.
type cluster struct {
	t            *testing.T
	folder, port string
	process      *exec.Cmd
}

func startCluster(t *testing.T) *cluster {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	require.NoError(t, listener.Close())
	c := &cluster{t: t, folder: filepath.Join(t.TempDir(), "data"), port: port}
	t.Cleanup(c.stop)
	c.start()
	c.administer(`CREATE ROLE plain LOGIN`)
	c.administer(`CREATE DATABASE control OWNER plain`)
	pool, err := store.Open(t.Context(), c.url("plain", "control"))
	require.NoError(t, err)
	defer pool.Close()
	require.NoError(t, migrations.Up(t.Context(), pool))
	return c
}

func (c *cluster) url(user, database string) string {
	return fmt.Sprintf("postgres://%s@127.0.0.1:%s/%s?sslmode=disable", user, c.port, database)
}

func (c *cluster) start() {
	c.process = exec.Command("bash", "../../../.ci/postgres", c.folder, c.port)
	require.NoError(c.t, c.process.Start())
	c.administer(`SELECT`)
}

func (c *cluster) stop() {
	_ = c.process.Process.Signal(os.Interrupt)
	_ = c.process.Wait()
}

func (c *cluster) administer(sql string) {
	var conn *pgx.Conn
	eventually(c.t, func() bool {
		conn, _ = pgx.Connect(c.t.Context(), c.url("postgres", "postgres"))
		return conn != nil
	}, "Postgres does not start")
	defer conn.Close(context.Background())
	_, err := conn.Exec(c.t.Context(), sql)
	require.NoError(c.t, err)
}

func TestRestartsCopiesAndFileLevelRestores(t *testing.T) {
	t.Parallel()
	c := startCluster(t)
	url, backup := c.url("plain", "control"), filepath.Join(t.TempDir(), "backup")
	r := startReplica(t, url)
	s := r.follow(&syncv1.Hello{})
	assert.Equal(t, 1, count(t, r.pool, `state WHERE fingerprint ~ '^cluster=\d+ timeline=00000001 '`))

	t.Log("maintenance and a restart keep the epoch")
	r.exec(`VACUUM (FULL, FREEZE) state, restore_sentinel, users`)
	r.exec(`REINDEX TABLE CONCURRENTLY state`)
	c.stop()
	run(t, "cp", "-a", c.folder, backup)
	c.start()
	r.pool.Reset()
	requireEpochs(t, 0, r)
	assert.Equal(t, 1, count(t, r.pool, `sync_state WHERE settles_at > pg_postmaster_start_time()`))
	assert.False(t, s.reach(r.addUser("ann")).Full)

	t.Log("files put back under a running replica")
	c.stop()
	require.NoError(t, os.RemoveAll(c.folder))
	require.NoError(t, os.Rename(backup, c.folder))
	c.start()
	r.pool.Reset()
	s.leaveEpoch()
	requireEpochs(t, 1, r)
	assert.Empty(t, r.lookUpOne("u:ann", s.keys).Body)

	t.Log("a standby confirms nothing, and its promotion is a new timeline")
	c.stop()
	require.NoError(t, os.WriteFile(filepath.Join(c.folder, "standby.signal"), nil, 0o644))
	c.start()
	eventually(t, func() bool {
		_, err := r.refresh(t.Context())
		return err != nil && strings.Contains(err.Error(), "standby")
	})
	r.shutDown()
	c.administer(`SELECT pg_promote()`)
	r = startReplica(t, url)
	requireEpochs(t, 2, r)

	t.Log("a template copy, on a server that withholds its identity")
	r.shutDown()
	r.pool.Close()
	c.administer(`CREATE DATABASE staging TEMPLATE control OWNER plain`)
	copied := startReplica(t, c.url("plain", "staging"))
	requireEpochs(t, 3, copied)
	runPostgresTool(t, "psql", "--command", `REVOKE EXECUTE ON FUNCTION pg_control_system, pg_current_wal_lsn FROM PUBLIC`, c.url("postgres", "staging"))
	requireEpochs(t, 4, copied)
}
