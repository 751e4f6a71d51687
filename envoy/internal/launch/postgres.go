package launch

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// Postgres is a running Postgres, or a PgBouncer in front of one.
type Postgres struct {
	*process.Process
	Address string
}

// StartPostgres runs a server on dir/postgres, which it initialises if need be, and returns once it
// serves. An empty address stands for a free one. The options go to the server, which flushes
// nothing to disk unless they include "-c", "fsync=on". Its logs go to dir.
func StartPostgres(ctx context.Context, dir, address string, options ...string) (*Postgres, error) {
	// Installing may take longer than starting is allowed to.
	if _, err := Tool(ctx, "postgres"); err != nil {
		return nil, err
	}
	starter, err := script("postgres")
	if err != nil {
		return nil, err
	}
	if address, err = orFree(address); err != nil {
		return nil, err
	}
	arguments := append([]string{starter, filepath.Join(dir, "postgres"), portOf(address)}, options...)
	child, err := process.Start("Postgres", exec.Command("bash", arguments...), filepath.Join(dir, "postgres")) //nolint:gosec // The checkout's own script.
	if err != nil {
		return nil, err
	}
	child.StopSignal = syscall.SIGINT // SIGTERM would wait for the clients
	return awaitPostgres(ctx, child, address)
}

func awaitPostgres(ctx context.Context, child *process.Process, address string) (*Postgres, error) {
	server := &Postgres{Process: child, Address: address}
	if err := awaitOrStop(ctx, child, func(ctx context.Context) error { return server.Exec(ctx, "postgres", "select 1") }); err != nil {
		return nil, err
	}
	return server, nil
}

// PostgresURL is the URL of a database on a server of StartPostgres, or on a proxy to one.
func PostgresURL(address, database string) string {
	return "postgres://postgres@" + address + "/" + database + "?sslmode=disable"
}

// URL is the URL of one of the server's databases. The one named postgres is there from the start.
func (p *Postgres) URL(database string) string { return PostgresURL(p.Address, database) }

// Exec runs SQL on a connection of its own.
func (p *Postgres) Exec(ctx context.Context, database, sql string) error {
	connection, err := pgx.Connect(ctx, p.URL(database))
	if err != nil {
		return err
	}
	defer connection.Close(ctx)
	_, err = connection.Exec(ctx, sql)
	return err
}

// Count runs a query for one number on a connection of its own.
func (p *Postgres) Count(ctx context.Context, database, sql string, arguments ...any) (count int64, err error) {
	connection, err := pgx.Connect(ctx, p.URL(database))
	if err != nil {
		return 0, err
	}
	defer connection.Close(ctx)
	err = connection.QueryRow(ctx, sql, arguments...).Scan(&count)
	return count, err
}

// Dump returns what pg_dump makes of a database.
func (p *Postgres) Dump(ctx context.Context, database string) (string, error) {
	return runPostgresClient(ctx, "pg_dump", "", p.URL(database))
}

// Restore feeds a dump to psql.
func (p *Postgres) Restore(ctx context.Context, database, dump string) error {
	_, err := runPostgresClient(ctx, "psql", dump, "--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1", "--file=-", p.URL(database))
	return err
}

// runPostgresClient prefers the client beside the server, whose version is sure to match.
func runPostgresClient(ctx context.Context, name, input string, arguments ...string) (string, error) {
	server, err := Tool(ctx, "postgres")
	if err != nil {
		return "", err
	}
	client := filepath.Join(filepath.Dir(server), name)
	if _, err := os.Stat(client); err != nil {
		client = name
	}
	cmd := exec.CommandContext(ctx, client, arguments...) //nolint:gosec // One of the two programs above.
	cmd.Stdin = strings.NewReader(input)
	return output(cmd)
}
