package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"

	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

// port is a server and the setting that says where it listens.
type port struct {
	name, address string
	serve         func(net.Listener) error
	// believesCaller is set if whoever reaches the port can claim to be anyone.
	believesCaller bool

	listener net.Listener
}

func serve(ctx context.Context, config settings.Settings, checker *extauthz.Checker, probes *http.Server, readiness *readiness, ready <-chan struct{}, log *slog.Logger) error {
	grpcChecks, httpChecks := newGRPCServer(checker), newHTTPModeServer(checker, readiness, log)
	grpc_health_v1.RegisterHealthServer(grpcChecks, readiness.health)
	ports := []port{
		{name: "grpc", address: config.Listen.GRPC, serve: grpcChecks.Serve, believesCaller: true},
		{name: "http", address: config.Listen.HTTP, serve: probes.Serve},
	}
	if config.Listen.HTTPChecks != "" {
		ports = append(ports, port{name: "http_checks", address: config.Listen.HTTPChecks, serve: httpChecks.Serve, believesCaller: true})
	}
	err := open(ports, config.Listen)
	if err != nil {
		return err
	}
	select {
	case <-ready:
		readiness.setReady()
	default:
	}

	failed := make(chan error, len(ports))
	for _, p := range ports {
		go func() { failed <- p.serve(p.listener) }()
	}
	announce(ports, config, log)

	// Until the others have finished, being told to stop changes nothing.
	waiting, abandon := context.WithCancel(context.Background())
	defer abandon()
	released := make(chan struct{})
	defer context.AfterFunc(ctx, func() {
		awaitOthers(waiting, config.Shutdown, log)
		close(released)
	})()

	for serving := true; serving; {
		select {
		case <-ready:
			readiness.setReady()
			ready = nil
		case err = <-failed:
			serving = false
		case <-released:
			withdraw(readiness, config.Shutdown.Delay, log)
			serving = false
		}
	}
	drain(grpcChecks, httpChecks, config.Shutdown.Timeout, log)
	return errors.Join(err, probes.Close())
}

// open gives all of the ports a listener, or none.
func open(ports []port, config settings.Listen) (err error) {
	for i := range ports {
		if ports[i].listener, err = listen(ports[i].address, config.SocketMode); err != nil {
			err = fmt.Errorf("listen.%s: %w", ports[i].name, err)
			for _, opened := range ports[:i] {
				err = errors.Join(err, opened.listener.Close())
			}
			return err
		}
	}
	return nil
}

func announce(ports []port, config settings.Settings, log *slog.Logger) {
	var addresses []any
	for _, p := range ports {
		addresses = append(addresses, p.name, p.listener.Addr().String())
	}
	log.Info("listening", addresses...)
	for _, p := range ports {
		if p.believesCaller && !isLocal(p.listener) {
			log.Warn("listen." + p.name + " is off loopback and has no TLS of its own; let only Envoy reach it")
		}
	}
	if sources := config.Identity; config.Listen.HTTPChecks != "" && len(sources.EnvoyJWT)+len(sources.SPIFFE.TrustDomains) > 0 {
		log.Warn("identity.envoy_jwt and identity.spiffe identify nobody on listen.http_checks: Envoy sends claims and principals only over gRPC")
	}
	if config.DryRun {
		log.Warn("dry run: every request is let through")
	}
}
