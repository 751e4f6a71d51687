package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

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
