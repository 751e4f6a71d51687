// Package redistest starts real Redis servers for tests.
package redistest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/checkout"
)

var program = sync.OnceValues(func() (string, error) { return checkout.Tool("redis") })

// Server is a Redis on loopback that keeps nothing on disk, and stops with its test.
type Server struct {
	Address string
	// Client has no password.
	Client *redis.Client

	t         testing.TB
	arguments []string
	process   *exec.Cmd
}

// Start takes lines for redis.conf.
func Start(t testing.TB, settings ...string) *Server {
	t.Helper()
	return start(t, settings)
}

// StartSentinel watches a server under the name.
func StartSentinel(t testing.TB, name string, primary *Server) *Server {
	t.Helper()
	return start(t, []string{fmt.Sprintf("sentinel monitor %s %s 1", name, strings.Replace(primary.Address, ":", " ", 1))}, "--sentinel")
}

// StartCluster shares the slots among that many primaries, and returns once they agree.
func StartCluster(t testing.TB, size int) []*Server {
	t.Helper()
	const slots = 16384
	nodes := make([]*Server, size)
	for i := range nodes {
		bus := freePort(t)
		nodes[i] = Start(t, "cluster-enabled yes", "cluster-port "+bus)
		require.NoError(t, nodes[i].Client.ClusterAddSlotsRange(t.Context(), i*slots/size, (i+1)*slots/size-1).Err())
		host, port, _ := net.SplitHostPort(nodes[i].Address)
		for _, earlier := range nodes[:i] {
			require.NoError(t, earlier.Client.Do(t.Context(), "CLUSTER", "MEET", host, port, bus).Err())
		}
	}
	for _, node := range nodes {
		require.Eventually(t, func() bool {
			return strings.Contains(node.Client.ClusterInfo(t.Context()).Val(), "cluster_state:ok")
		}, time.Minute, 20*time.Millisecond, "the cluster does not form")
	}
	return nodes
}

func start(t testing.TB, settings []string, flags ...string) *Server {
	t.Helper()
	folder, port := t.TempDir(), freePort(t)
	file := filepath.Join(folder, "redis.conf")
	settings = append([]string{"bind 127.0.0.1", "port " + port, `save ""`, fmt.Sprintf("dir %q", folder)}, settings...)
	require.NoError(t, os.WriteFile(file, []byte(strings.Join(settings, "\n")+"\n"), 0o600))
	s := &Server{Address: "127.0.0.1:" + port, t: t, arguments: append([]string{file}, flags...)}
	s.Client = redis.NewClient(&redis.Options{Addr: s.Address})
	t.Cleanup(func() {
		_ = s.Client.Close()
		s.Stop()
	})
	s.Restart()
	return s
}

// URL is the server's address for transport.OpenRedis.
func (s *Server) URL() string { return "redis://" + s.Address }

// Stop kills the server, if it runs.
func (s *Server) Stop() {
	if s.process != nil {
		_ = s.process.Process.Kill()
		_ = s.process.Wait()
		s.process = nil
	}
}

// Restart brings up an empty server at the same address.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	path, err := program()
	require.NoError(s.t, err, "finding redis-server")
	process := exec.Command(path, s.arguments...) //nolint:gosec // The test chose them.
	process.SysProcAttr = dieWithParent()
	require.NoError(s.t, process.Start())
	s.process = process
	require.Eventually(s.t, func() bool {
		conn, err := net.Dial("tcp", s.Address)
		return err == nil && conn.Close() == nil
	}, time.Minute, 5*time.Millisecond, "Redis does not start")
}

func freePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}
