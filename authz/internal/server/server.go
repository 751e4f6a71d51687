// Package server runs the sidecar: a decider, its listeners and the tuning of its process.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/redis/go-redis/v9"

	"github.com/portcullis-authz/portcullis/authz/internal/decider"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/profiling"
	"github.com/portcullis-authz/portcullis/control/api/release"
)

// Run serves until ctx ends, then stops gracefully. Each signal on reopen
// reopens the decision log.
func Run(ctx context.Context, config settings.Settings, log *slog.Logger, reopen <-chan os.Signal) (err error) {
	ofProcess := prometheus.NewRegistry()
	ofProcess.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	redis.SetLogger(redisLog{log})

	stopProfiling, err := profiling.Serve(config.Listen.Pprof, log)
	if err != nil {
		return err
	}
	defer stopProfiling()
	// It outlasts ctx: a revocation must still take effect while the sidecar drains.
	core, err := decider.Open(config, release.Version(), log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, core.Close()) }()

	background, stop := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	workers.Go(func() { paceGC(background) })
	workers.Go(func() { reopenOnSignal(background, core, reopen) })
	evaluations, err := newAuthZEN(config, core.Checker, log)
	if err != nil {
		return err
	}
	readiness := newReadiness()
	probes := newHTTPServer(readiness, core.Figures, prometheus.Gatherers{ofProcess, core.Metrics}, evaluations, log)
	return serve(ctx, config, core.Checker, probes, readiness, core.Ready(), log)
}

func reopenOnSignal(ctx context.Context, core *decider.Decider, signals <-chan os.Signal) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-signals:
			core.ReopenLog()
		}
	}
}

// redisLog quietens a client that reports every failed dial. The circuit breaker reports the outage.
type redisLog struct{ log *slog.Logger }

func (r redisLog) Printf(ctx context.Context, format string, arguments ...any) {
	r.log.DebugContext(ctx, fmt.Sprintf(format, arguments...))
}
