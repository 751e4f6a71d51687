package pgtest

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/checkout"
)

// supervisor runs its arguments until its input closes, which it does however
// the test binary ends, and then removes the server's folder.
const supervisor = `folder=$1; shift
set -m; trap : INT
"$@" >"$folder/log" 2>&1 &
read -r _
kill -QUIT $!; wait $!; rm -rf "$folder"`

// lifelines keeps the supervisors' inputs from being collected, which would close them.
var lifelines sync.Map

// ThroughPgBouncer returns the URL of the same database behind a PgBouncer in transaction mode.
func ThroughPgBouncer(t testing.TB, direct string) string {
	t.Helper()
	port, err := bouncerPort()
	require.NoError(t, err)
	parsed, err := url.Parse(direct)
	require.NoError(t, err)
	return urlOf(port, strings.TrimPrefix(parsed.Path, "/"))
}

// Program returns the path of one of Postgres's programs, such as pg_dump.
func Program(t testing.TB, name string) string {
	t.Helper()
	server, err := checkout.Tool("postgres")
	require.NoError(t, err)
	return filepath.Join(filepath.Dir(server), name)
}

var postgresPort = sync.OnceValues(func() (int, error) {
	if _, err := checkout.Tool("postgres"); err != nil {
		return 0, err
	}
	return start(func(folder string, port int) ([]string, error) {
		return []string{"bash", checkout.Script("postgres"), filepath.Join(folder, "data"), strconv.Itoa(port)}, nil
	})
})

var bouncerPort = sync.OnceValues(func() (int, error) {
	upstream, err := postgresPort()
	if err != nil {
		return 0, err
	}
	program, err := checkout.Tool("pgbouncer")
	if err != nil {
		return 0, err
	}
	return start(func(folder string, port int) ([]string, error) {
		// Round robin gives a client another server connection at nearly every transaction.
		settings := fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%d user=postgres\n[pgbouncer]\n"+
			"listen_addr = 127.0.0.1\nlisten_port = %d\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\n"+
			"default_pool_size = 4\nmax_client_conn = 300\nserver_round_robin = 1\n", upstream, port)
		if os.Geteuid() == 0 {
			settings += "user = nobody\n"
		}
		file := filepath.Join(folder, "pgbouncer.ini")
		return []string{program, file}, os.WriteFile(file, []byte(settings), 0o600)
	})
})

// start runs a server on a free port, and waits until it answers a query.
func start(command func(folder string, port int) ([]string, error)) (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	port := listener.Addr().(*net.TCPAddr).Port
	listener.Close()
	folder, err := os.MkdirTemp("", "portcullis-pgtest-")
	if err != nil {
		return 0, err
	}
	arguments, err := command(folder, port)
	if err != nil {
		return 0, err
	}
	server := exec.Command("bash", append([]string{"-c", supervisor, "-", folder}, arguments...)...) //nolint:gosec // Our own scripts.
	lifeline, err := server.StdinPipe()
	if err != nil {
		return 0, err
	}
	lifelines.Store(port, lifeline)
	if err := server.Start(); err != nil {
		return 0, err
	}
	for deadline := time.Now().Add(90 * time.Second); time.Now().Before(deadline); time.Sleep(25 * time.Millisecond) {
		if err = execute(urlOf(port, "postgres"), "SELECT 1"); err == nil {
			return port, nil
		}
	}
	output, _ := os.ReadFile(filepath.Join(folder, "log"))
	return 0, fmt.Errorf("%s did not start: %w\n%s", arguments, err, output)
}
