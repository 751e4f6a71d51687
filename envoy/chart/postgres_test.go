package chart

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

const postgresPort = 5432

// startPostgresImage does what the entry point of the postgres image does: it makes the user and the
// database that the variables name, asks that user for the password, and gives the server the arguments.
func startPostgresImage(t *testing.T, p *runningPod, c container) *process.Process {
	t.Helper()
	environment := p.environment(t, c)
	require.ElementsMatch(t, []string{"POSTGRES_USER", "POSTGRES_PASSWORD", "POSTGRES_DB", "POSTGRES_INITDB_ARGS", "PGDATA"}, slices.Collect(maps.Keys(environment)))
	require.Equal(t, "--encoding=UTF8 --auth-host=scram-sha-256", environment["POSTGRES_INITDB_ARGS"])
	require.Empty(t, c.Command)
	require.Equal(t, "postgres", c.Args[0])

	dir := t.TempDir()
	server, err := launch.StartPostgres(t.Context(), dir, p.expose(t, postgresPort), c.Args[1:]...)
	require.NoError(t, err)
	harness.Supervise(t, p.name, server.Process)
	rules := "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "postgres", "pg_hba.conf"), []byte(rules), 0o600))
	for _, statement := range []string{
		"select pg_reload_conf()",
		fmt.Sprintf("create role %q superuser login password '%s'", environment["POSTGRES_USER"], environment["POSTGRES_PASSWORD"]),
		fmt.Sprintf("create database %q", environment["POSTGRES_DB"]),
	} {
		require.NoError(t, server.Exec(t.Context(), "postgres", statement))
	}
	return server.Process
}
