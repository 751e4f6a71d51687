package decider

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
	"github.com/portcullis-authz/portcullis/authz/internal/follow"
	"github.com/portcullis-authz/portcullis/authz/internal/otlplog"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/authz/internal/trail"
)

// flushTimeout is how long a stop waits for the records to get out, unless shutdown.audit_wait is longer.
const flushTimeout = 5 * time.Second

// recorder gives each decision to every destination. Those that are not set are nil.
type recorder struct {
	file     *audit.Log
	trail    *trail.Trail
	exporter *otlplog.Exporter
	// patience limits Close.
	patience time.Duration
}

// openRecorder's result must be closed before the model, whose state folder it uses.
func openRecorder(config settings.Settings, version string, model source, log *slog.Logger, registerer prometheus.Registerer) (*recorder, error) {
	r := &recorder{patience: max(flushTimeout, config.Shutdown.AuditWait)}
	var err error
	if r.file, err = audit.Open(config.Audit.File, log, registerer); err == nil {
		r.exporter, err = otlplog.Open(config.Audit.OTLP, version, log, registerer)
	}
	if follower, follows := model.(*follow.Follower); err == nil && follows && config.Audit.Deliver {
		r.trail, err = trail.Open(trail.Options{
			Audit: config.Audit, Control: config.Control, Dir: follower.StateDir(), Identity: follower.Identity, Log: log, Registerer: registerer,
			Persist: config.Shutdown.AuditWait,
		})
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	if r.trail == nil && config.Audit.SamplePermits < 1 {
		log.Warn("audit.sample_permits has no effect: it applies only to what is delivered to control")
	}
	return r, nil
}

// forChecks is nil if there is no destination, so that checks build no record.
func (r *recorder) forChecks() extauthz.Recorder {
	if r.file == nil && r.trail == nil && r.exporter == nil {
		return nil
	}
	return r
}

func (r *recorder) Write(record *audit.Record) {
	r.trail.Write(record)
	r.file.Write(record)
	r.exporter.Write(record)
}

// Close closes the destinations side by side, so that a stuck one takes no time from the others.
func (r *recorder) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), r.patience)
	defer cancel()
	var fileErr, trailErr error
	var closing sync.WaitGroup
	closing.Go(func() { fileErr = r.file.Close(ctx) })
	closing.Go(func() { trailErr = r.trail.Close(ctx) })
	closing.Go(func() { r.exporter.Close(ctx) })
	closing.Wait()
	return errors.Join(fileErr, trailErr)
}
