package launch

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

const pgBouncerSettings = `[databases]
* = host=127.0.0.1 port=%s user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
default_pool_size = 4
`

// Changing user cancels the kernel's promise to end a child with its parent. So this shell ends its
// process group when its standard input closes, as it does when the parent has gone.
const endWithInput = `exec 3<&0; (cat <&3; kill 0) & exec "$@"`

// StartPgBouncer runs PgBouncer in transaction mode before all of a server's databases, and returns
// once it serves. It changes server connection as often as it can, so that reliance on session
// state shows. Its logs go to dir.
func StartPgBouncer(ctx context.Context, dir string, server *Postgres) (*Postgres, error) {
	binary, err := Tool(ctx, "pgbouncer")
	if err != nil {
		return nil, err
	}
	address, err := FreeAddress()
	if err != nil {
		return nil, err
	}
	settings := fmt.Sprintf(pgBouncerSettings, portOf(server.Address), portOf(address))
	if os.Geteuid() == 0 {
		settings += "user = nobody\n"
	}
	file := filepath.Join(dir, "pgbouncer.ini")
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		return nil, err
	}
	cmd := exec.Command("sh", "-c", endWithInput, "sh", binary, file) //nolint:gosec // .ci/tool chose the program.
	if _, err := cmd.StdinPipe(); err != nil {
		return nil, err
	}
	child, err := process.Start("PgBouncer", cmd, filepath.Join(dir, "pgbouncer"))
	if err != nil {
		return nil, err
	}
	child.StopSignal = syscall.SIGINT // waits for transactions but, unlike SIGTERM in later versions, not for clients
	return awaitPostgres(ctx, child, address)
}
