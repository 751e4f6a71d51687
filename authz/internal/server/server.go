// Package server assembles the sidecar and runs it.
package server

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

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
