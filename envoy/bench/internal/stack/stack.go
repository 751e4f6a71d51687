// Package stack runs control on a Postgres and a Redis of its own, and sidecars
// that follow it, all on loopback and with default settings.
package stack

import (
	"context"
	"crypto/rand"
	"os"
	"slices"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

const database = "postgres"

// postgresDefaults undoes what the launcher changes for the sake of tests.
var postgresDefaults = []string{"-c", "fsync=on", "-c", "jit=on", "-c", "max_connections=100"}

// Binaries names the programs under test.
type Binaries struct{ Sidecar, Control string }

// Stack is one installation.
type Stack struct {
	Admin admin.Client

	binaries  Binaries
	directory string
	postgres  *launch.Postgres
	redis     *launch.Redis
	control   *launch.Control
	// servers is in the order of starting.
	servers  []*process.Process
	sidecars []*Sidecar
}

// Start returns a stack with an empty database and no sidecar.
func Start(ctx context.Context, binaries Binaries) (*Stack, error) {
	directory, err := os.MkdirTemp("", "portcullis-bench-")
	if err != nil {
		return nil, err
	}
	s := &Stack{binaries: binaries, directory: directory}
	if err := s.startServers(ctx); err != nil {
		s.Stop()
		return nil, err
	}
	return s, nil
}

func (s *Stack) startServers(ctx context.Context) (err error) {
	if s.postgres, err = launch.StartPostgres(ctx, s.directory, "", postgresDefaults...); err != nil {
		return err
	}
	s.servers = append(s.servers, s.postgres.Process)
	if s.redis, err = launch.StartRedis(ctx, s.directory, ""); err != nil {
		return err
	}
	s.servers = append(s.servers, s.redis.Process)
	s.control, err = launch.StartControl(ctx, s.binaries.Control, s.directory, launch.ControlSettings{
		DatabaseURL: s.postgres.URL(database), RedisURL: s.redis.URL(), AdminToken: rand.Text() + rand.Text(), SidecarToken: rand.Text() + rand.Text(),
	})
	if err != nil {
		return err
	}
	s.servers = append(s.servers, s.control.Process)
	s.Admin = admin.Client{URL: s.control.URL(), Token: s.control.AdminToken}
	return nil
}

// FollowSettings returns the settings that make a sidecar follow this control.
func (s *Stack) FollowSettings(stateDir string) map[string]any {
	return map[string]any{
		"control":   map[string]any{"address": s.control.GRPCAddress, "token": s.control.SidecarToken},
		"redis":     map[string]any{"url": s.redis.URL()},
		"state_dir": stateDir,
	}
}

// StopControl begins an outage that lasts as long as the stack.
func (s *Stack) StopControl() error { return s.control.Stop() }

// Stop ends every process, sidecars included, and removes their files.
func (s *Stack) Stop() {
	for _, sidecar := range s.sidecars {
		sidecar.kill()
	}
	for _, server := range slices.Backward(s.servers) {
		_ = server.Stop() // It kills a server that will not stop, and nothing of it is needed any more.
	}
	_ = os.RemoveAll(s.directory)
}
