package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// system is the demo's running parts.
type system struct {
	dir   string // working copies and logs
	ports ports

	failure chan error     // why the first part ended
	undo    []func() error // in the order of starting
}

func newSystem() *system { return &system{failure: make(chan error, 1)} }

// start brings up each part after those it needs. Call stop afterwards, even if start fails.
func (s *system) start(ctx context.Context, sidecarBinary string) error {
	envoyBinary, err := launch.FindEnvoy()
	if err != nil {
		return err
	}
	if s.ports, err = reservePorts(); err != nil {
		return err
	}
	if s.dir, err = os.MkdirTemp("", "portcullis-demo-"); err != nil {
		return err
	}
	s.undo = append(s.undo, func() error { return os.RemoveAll(s.dir) })
	if err := writeWorkingCopies(s.dir, s.ports); err != nil {
		return err
	}

	tokens, err := issuer.New(s.ports.url(issuerPort))
	if err != nil {
		return err
	}
	s.serve("the token issuer", s.ports[issuerPort], tokens.Handler())
	s.serve("the application", s.ports[applicationPort], upstream.Handler())

	s.ports.release(sidecarGRPCPort, sidecarHTTPPort)
	sidecar, err := launch.StartSidecar(ctx, sidecarBinary, s.dir, s.ports.address(sidecarHTTPPort))
	if err != nil {
		return err
	}
	s.supervise(sidecar)

	s.ports.release(envoyPort, envoyAdminPort)
	envoy, err := launch.StartEnvoy(ctx, envoyBinary, s.dir)
	if err != nil {
		return err
	}
	s.supervise(envoy.Process)
	return nil
}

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
