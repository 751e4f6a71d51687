// Package server assembles the sidecar and runs it.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/authz/internal/modelfile"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

// flushTimeout is how long a stop waits for a stuck decision log.
const flushTimeout = 5 * time.Second

// Run serves until ctx ends, then stops gracefully. Each signal on reopen
// reopens the decision log. Nothing listens before a model is in force.
func Run(ctx context.Context, config settings.Settings, log *slog.Logger, reopen <-chan os.Signal) (err error) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	model, err := modelfile.Open(config.ModelFile, log, registry)
	if err != nil {
		return err
	}
	identifier, err := identity.New(config.Identity, log, registry)
	if err != nil {
		return err
	}
	defer identifier.Close()
	decisions, err := audit.Open(config.Audit.File, log, registry)
	if err != nil {
		return err
	}
	defer func() {
		flush, cancel := context.WithTimeout(context.Background(), flushTimeout)
		defer cancel()
		err = errors.Join(err, decisions.Close(flush))
	}()
	checker, err := extauthz.New(config, extauthz.Parts{
		Snapshot: model.Snapshot, Identifier: identifier, Audit: decisions, Log: log, Registerer: registry,
	})
	if err != nil {
		return err
	}

	// These outlast ctx: a revocation must still take effect while the sidecar drains.
	background, stop := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	workers.Go(func() { model.Follow(background) })
	workers.Go(func() { paceGC(background) })
	workers.Go(func() { reopenOnSignal(background, decisions, reopen) })
	return serve(ctx, config, checker, registry, log)
}

func reopenOnSignal(ctx context.Context, decisions *audit.Log, signals <-chan os.Signal) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-signals:
			decisions.Reopen()
		}
	}
}

func serve(ctx context.Context, config settings.Settings, checker *extauthz.Checker, metrics prometheus.Gatherer, log *slog.Logger) error {
	grpcListener, err := listenGRPC(config.Listen)
	if err != nil {
		return fmt.Errorf("listen.grpc: %w", err)
	}
	httpListener, err := net.Listen("tcp", config.Listen.HTTP)
	if err != nil {
		return errors.Join(fmt.Errorf("listen.http: %w", err), grpcListener.Close())
	}

	var stopping atomic.Bool
	httpServer := newHTTPServer(func() bool { return !stopping.Load() }, metrics, log)
	grpcServer, healthServer := newGRPCServer(checker), health.NewServer()
	healthServer.SetServingStatus(authorizationService, grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(grpcServer, healthServer)

	failed := make(chan error, 2)
	go func() { failed <- grpcServer.Serve(grpcListener) }()
	go func() { failed <- httpServer.Serve(httpListener) }()
	log.Info("listening", "grpc", grpcListener.Addr().String(), "http", httpListener.Addr().String())
	if !isLocal(grpcListener) {
		log.Warn("listen.grpc is off loopback and has no TLS of its own; let only Envoy reach it")
	}
	if config.DryRun {
		log.Warn("dry run: every request is let through")
	}

	select {
	case err = <-failed:
	case <-ctx.Done():
		log.Info("stopping", "delay", config.Shutdown.Delay)
		stopping.Store(true)
		healthServer.Shutdown()
		time.Sleep(config.Shutdown.Delay)
	}
	drain(grpcServer, config.Shutdown.Timeout, log)
	return errors.Join(err, httpServer.Close())
}

func drain(server *grpc.Server, timeout time.Duration, log *slog.Logger) {
	cutOff := time.AfterFunc(timeout, func() {
		log.Warn("closing the connections that are still open", "timeout", timeout)
		server.Stop()
	})
	defer cutOff.Stop()
	server.GracefulStop()
}
