// Package server assembles the sidecar and runs it.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/profiling"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

// Run serves until ctx ends, then stops gracefully. Each signal on reopen
// reopens the decision log.
func Run(ctx context.Context, config settings.Settings, log *slog.Logger, reopen <-chan os.Signal) (err error) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	// The health report reads these alone, so that it never waits for the runtime or for a disk.
	ofChecks := prometheus.NewRegistry()

	stopProfiling, err := profiling.Serve(config.Listen.Pprof, log)
	if err != nil {
		return err
	}
	defer stopProfiling()
	tracer, err := tracing.New(config.Tracing, "portcullis-authz", log, registry)
	if err != nil {
		return err
	}
	defer tracer.Close()
	identifier, err := identity.New(config.Identity, log, ofChecks)
	if err != nil {
		return err
	}
	defer identifier.Close()
	model, err := openSource(config, identifier, log, ofChecks)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, model.Close()) }()
	decisions, err := openRecorder(config, model, log, registry)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, decisions.Close()) }()
	approver, _ := model.(extauthz.Approver) // A model file is none.
	checker, err := extauthz.New(config, extauthz.Parts{
		Authority: model, Identifier: identifier, Approver: approver, Audit: decisions.forChecks(), Watches: decisions.trail.Watches,
		Tracer: tracer, Log: log, Registerer: ofChecks,
	})
	if err != nil {
		return err
	}

	// These outlast ctx: a revocation must still take effect while the sidecar drains.
	background, stop := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	workers.Go(func() { model.Run(background) })
	workers.Go(func() { paceGC(background) })
	workers.Go(func() { reopenOnSignal(background, decisions.file, reopen) })
	vitals := newVitals(ofChecks, config.Control.Address != "")
	workers.Go(func() { vitals.run(background, model) })
	readiness := newReadiness()
	probes := newHTTPServer(readiness, vitals, prometheus.Gatherers{registry, ofChecks}, log)
	return serve(ctx, config, newGRPCServer(checker), probes, readiness, model.Ready(), log)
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

func serve(ctx context.Context, config settings.Settings, grpcServer *grpc.Server, httpServer *http.Server, readiness *readiness, ready <-chan struct{}, log *slog.Logger) error {
	grpcListener, err := listenGRPC(config.Listen)
	if err != nil {
		return fmt.Errorf("listen.grpc: %w", err)
	}
	httpListener, err := net.Listen("tcp", config.Listen.HTTP)
	if err != nil {
		return errors.Join(fmt.Errorf("listen.http: %w", err), grpcListener.Close())
	}

	grpc_health_v1.RegisterHealthServer(grpcServer, readiness.health)
	select {
	case <-ready:
		readiness.setReady()
	default:
	}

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

	for serving := true; serving; {
		select {
		case <-ready:
			readiness.setReady()
			ready = nil
		case err = <-failed:
			serving = false
		case <-ctx.Done():
			log.Info("stopping", "delay", config.Shutdown.Delay)
			readiness.setStopping()
			time.Sleep(config.Shutdown.Delay)
			serving = false
		}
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
