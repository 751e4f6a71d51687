// Package modelfile keeps a model file in force as it changes.
package modelfile

import (
	"context"
	"log/slog"
	"runtime/debug"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/filewatch"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Source holds the last good model of one file.
type Source struct {
	path    string
	watcher *filewatch.Watcher
	current atomic.Pointer[pdp.Snapshot]
	log     *slog.Logger

	reloaded, failed prometheus.Counter
	stale            prometheus.Gauge
}

// Open loads the file. At start there is no older model to fall back on, so a bad file is an error.
func Open(path string, log *slog.Logger, registerer prometheus.Registerer) (*Source, error) {
	source := &Source{path: path, watcher: filewatch.New(path), log: log.With("file", path)}
	snapshot, err := pdp.LoadFile(path)
	if err != nil {
		return nil, err
	}
	reloads := promauto.With(registerer).NewCounterVec(prometheus.CounterOpts{
		Name: "portcullis_model_reloads_total",
		Help: "Changes to the model file, by whether they loaded.",
	}, []string{"result"})
	source.reloaded, source.failed = reloads.WithLabelValues("ok"), reloads.WithLabelValues("error")
	source.stale = promauto.With(registerer).NewGauge(prometheus.GaugeOpts{
		Name: "portcullis_model_stale",
		Help: "1 while the model file does not load and an older model is in force.",
	})
	source.enforce(snapshot)
	debug.FreeOSMemory()
	return source, nil
}

// Snapshot returns the model in force.
func (s *Source) Snapshot() *pdp.Snapshot { return s.current.Load() }

// Decide implements authority.Authority.
func (s *Source) Decide(_ context.Context, request *pdp.AccessRequest) authority.Result {
	snapshot := s.Snapshot()
	return authority.Result{Decision: snapshot.Decide(request), Model: snapshot.Digest()}
}

// Explain implements authority.Authority.
func (s *Source) Explain(_ context.Context, request *pdp.AccessRequest) authority.Result {
	snapshot := s.Snapshot()
	explanation := snapshot.Explain(request)
	return authority.Result{Decision: explanation.Decision, Steps: explanation.Steps, Model: snapshot.Digest()}
}

// Ready implements authority.Authority. A Source is ready from the start.
func (s *Source) Ready() <-chan struct{} {
	ready := make(chan struct{})
	close(ready)
	return ready
}

// Close has nothing to release.
func (s *Source) Close() error { return nil }

// Run reloads the file at each change until ctx ends.
func (s *Source) Run(ctx context.Context) {
	for s.watcher.Wait(ctx) {
		s.reload()
		// Reading a large model takes several times the memory of keeping it.
		debug.FreeOSMemory()
	}
}

func (s *Source) reload() {
	snapshot, err := pdp.LoadFile(s.path)
	switch {
	case s.watcher.Changed():
		// Half of a YAML file can be a valid model that lacks its denies.
	case err != nil:
		s.log.Error("the model file does not load; the old model stays in force", "model", s.Snapshot().Digest(), "error", err)
		s.stale.Set(1)
		s.failed.Inc()
	default:
		s.enforce(snapshot)
		s.reloaded.Inc()
	}
}

func (s *Source) enforce(snapshot *pdp.Snapshot) {
	s.current.Store(snapshot)
	s.stale.Set(0)
	for _, warning := range snapshot.Warnings() {
		s.log.Warn("the model has a warning", "line", warning.Line, "path", warning.Path, "warning", warning.Message)
	}
	s.log.Info("model in force", "model", snapshot.Digest())
}
