// Package decider assembles all that answers a check: identity, the model's
// source, the audit trail and their background work. It listens on nothing and
// changes nothing process-wide, so the sidecar and the SDK can both run it.
package decider

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

// Decider is a running Checker with all that it depends on.
type Decider struct {
	Checker *extauthz.Checker
	// Parts are those of the Checker.
	Parts extauthz.Parts
	// Metrics has none of the process or the Go runtime.
	Metrics prometheus.Gatherer

	decisions *recorder
	vitals    *vitals
	// closers run last to first.
	closers []func() error
}

// Open starts a Decider, which works until Close. It does not wait for a model.
func Open(config settings.Settings, version string, log *slog.Logger) (_ *Decider, err error) {
	registry := prometheus.NewRegistry()
	// The health report reads these alone, so that it never waits for a disk.
	ofChecks := prometheus.NewRegistry()
	d := &Decider{Metrics: prometheus.Gatherers{registry, ofChecks}, vitals: newVitals(ofChecks, config.Control.Address != "")}
	defer func() {
		if err != nil {
			err = errors.Join(err, d.Close())
		}
	}()

	tracer, err := tracing.New(config.Tracing, "portcullis-authz", log, registry)
	if err != nil {
		return nil, err
	}
	d.onClose(tracer.Close)
	identifier, err := identity.New(config.Identity, log, ofChecks)
	if err != nil {
		return nil, err
	}
	d.onClose(identifier.Close)
	model, err := openSource(config, version, identifier, log, ofChecks)
	if err != nil {
		return nil, err
	}
	d.closers = append(d.closers, model.Close)
	if d.decisions, err = openRecorder(config, version, model, log, registry); err != nil {
		return nil, err
	}
	d.closers = append(d.closers, d.decisions.Close)
	approver, _ := model.(extauthz.Approver) // A model file is none.
	d.Parts = extauthz.Parts{
		Authority: model, Identifier: identifier, Approver: approver, Audit: d.decisions.forChecks(), Watches: d.decisions.trail.Watches,
		Tracer: tracer, Log: log, Registerer: ofChecks,
	}
	if d.Checker, err = extauthz.New(config, d.Parts); err != nil {
		return nil, err
	}

	background, stop := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	workers.Go(func() { model.Run(background) })
	workers.Go(func() { d.vitals.run(background, model) })
	d.onClose(workers.Wait)
	d.onClose(stop)
	return d, nil
}

func (d *Decider) onClose(release func()) {
	d.closers = append(d.closers, func() error { release(); return nil })
}

// Ready is closed once a model is in force.
func (d *Decider) Ready() <-chan struct{} { return d.Parts.Authority.Ready() }

// Figures are those of the health report.
func (d *Decider) Figures() health.Figures { return d.vitals.figures() }

// ReopenLog reopens the decision log, after a rotation.
func (d *Decider) ReopenLog() { d.decisions.file.Reopen() }

// Close signs off from control and flushes the records. Call it once, after the
// last check: control then stops waiting for this Decider to enforce a revocation.
func (d *Decider) Close() (err error) {
	for _, release := range slices.Backward(d.closers) {
		err = errors.Join(err, release())
	}
	return err
}
