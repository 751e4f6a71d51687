package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// system is the demo's running parts.
type system struct {
	options     options
	dir         string // working copies, data and logs
	ports       ports
	admin       admin.Client
	issuer      *issuer.Issuer
	databaseURL string
	password    string // of everyone who can sign in

	failure chan error     // why the first part ended
	undo    []func() error // in the order of starting
}

func newSystem(chosen options) *system {
	return &system{options: chosen, password: rand.Text(), failure: make(chan error, 1)}
}

// start brings up each part after those it needs. Call stop afterwards, even if start fails.
func (s *system) start(ctx context.Context) error {
	envoyBinary, err := launch.FindEnvoy()
	if err != nil {
		return err
	}
	if s.ports, err = reservePorts(s.options.describe == ""); err != nil {
		return err
	}
	if s.dir, err = os.MkdirTemp("", "portcullis-demo-"); err != nil {
		return err
	}
	s.undo = append(s.undo, func() error { return os.RemoveAll(s.dir) })
	if err := writeWorkingCopies(s.dir, s.ports); err != nil {
		return err
	}

	if s.issuer, err = issuer.New(s.ports.url(issuerPort)); err != nil {
		return err
	}
	s.serve("the token issuer", s.ports[issuerPort], s.issuer.Handler())
	s.serve("the application", s.ports[applicationPort], upstream.Handler())

	if err := s.startControl(ctx); err != nil {
		return err
	}

	if err := s.startSidecar(ctx, s.dir, sidecarGRPCPort, sidecarHTTPPort); err != nil {
		return err
	}
	if s.options.company {
		if err := s.startSidecar(ctx, s.path("portal"), portalGRPCPort, portalHTTPPort); err != nil {
			return err
		}
	}

	s.ports.release(envoyPort, envoyAdminPort)
	envoy, err := launch.StartEnvoy(ctx, envoyBinary, s.dir)
	if err != nil {
		return err
	}
	s.supervise(envoy.Process)
	return nil
}

func (s *system) startSidecar(ctx context.Context, dir string, grpcPort, httpPort int) error {
	s.ports.release(grpcPort, httpPort)
	sidecar, err := launch.StartSidecar(ctx, s.options.sidecar, dir, s.ports.address(httpPort))
	if err == nil {
		s.supervise(sidecar)
	}
	return err
}

// startControl starts Postgres, Redis and control, with tokens made for this run, and applies the model.
func (s *system) startControl(ctx context.Context) error {
	postgres, err := launch.StartPostgres(ctx, s.dir, "")
	if err != nil {
		return err
	}
	s.supervise(postgres.Process)
	s.databaseURL = postgres.URL("postgres")

	s.ports.release(redisPort)
	redis, err := launch.StartRedis(ctx, s.dir, s.ports.address(redisPort))
	if err != nil {
		return err
	}
	s.supervise(redis.Process)

	s.ports.release(controlHTTPPort, controlGRPCPort)
	control, err := launch.StartControl(ctx, s.options.control, s.dir, launch.ControlSettings{
		DatabaseURL: s.databaseURL, RedisURL: redis.URL(),
		HTTPAddress: s.ports.address(controlHTTPPort), GRPCAddress: s.ports.address(controlGRPCPort),
		AdminToken: rand.Text(), SidecarToken: rand.Text(),
	})
	if err != nil {
		return err
	}
	s.supervise(control.Process)
	if err := os.WriteFile(s.path("sidecar-token"), []byte(control.SidecarToken), 0o600); err != nil {
		return err
	}
	s.admin = admin.Client{URL: control.URL(), Token: control.AdminToken}
	if _, err = s.admin.Command(ctx, s.options.control, "apply", s.path("model.yaml")); err != nil {
		return err
	}
	return s.setPassword(ctx, administrator)
}

func (s *system) setPassword(ctx context.Context, user string) error {
	return s.admin.Do(ctx, http.MethodPut, "/users/"+user+"/password", map[string]string{"password": s.password}, nil)
}

func (s *system) path(name string) string { return filepath.Join(s.dir, name) }

func (s *system) serve(name string, listener net.Listener, handler http.Handler) {
	server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
	go func() { s.fail(fmt.Errorf("%s ended: %w", name, server.Serve(listener))) }()
	s.undo = append(s.undo, server.Close)
}

func (s *system) supervise(child *process.Process) {
	go func() { s.fail(child.Ended()) }()
	s.undo = append(s.undo, func() error {
		select {
		case <-child.Done():
			return nil // wait has reported it
		default:
			return child.Stop()
		}
	})
}

func (s *system) fail(err error) {
	select {
	case s.failure <- err:
	default:
	}
}

// wait returns when ctx ends, or with the reason when a part does.
func (s *system) wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case err := <-s.failure:
		return err
	}
}

func (s *system) stop() error {
	var err error
	for _, undo := range slices.Backward(s.undo) {
		err = errors.Join(err, undo())
	}
	return err
}
