// Package server assembles and runs the control server.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/redis/go-redis/v9"

	"github.com/portcullis-authz/portcullis/control/api/profiling"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/control/internal/accounting"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/feed"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/rest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/control/internal/vitals"
)

type server struct {
	settings settings.Settings
	log      *slog.Logger
	metrics  *prometheus.Registry
	// tracer and redis may be nil.
	tracer     *tracing.Tracer
	redis      redis.UniversalClient
	http, grpc *listener
	front      *front
	// fail ends Run with an error.
	fail context.CancelCauseFunc
}

// Run serves until ctx ends, and then stops gracefully. It answers /healthz at
// once, and waits for a database that is not up yet.
func Run(ctx context.Context, settings settings.Settings, log *slog.Logger) (err error) {
	for _, warning := range settings.Warnings() {
		log.Warn(warning)
	}
	s := &server{settings: settings, log: log, metrics: prometheus.NewRegistry()}
	s.metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	stopProfiling, err := profiling.Serve(settings.Listen.Pprof, log)
	if err != nil {
		return err
	}
	defer stopProfiling()
	if s.tracer, err = tracing.New(settings.Tracing, "portcullis", log, s.metrics); err != nil {
		return err
	}
	defer s.tracer.Close()
	if settings.Redis.URL != "" {
		if s.redis, err = transport.OpenRedis(string(settings.Redis.URL)); err != nil {
			return fmt.Errorf("redis.url: %w", err)
		}
		defer s.redis.Close()
	}
	if s.http, err = listen(ctx, "http", settings.Listen.HTTP, settings.HTTP.TLS, log); err != nil {
		return err
	}
	defer s.http.Close()
	if s.grpc, err = listen(ctx, "grpc", settings.Listen.GRPC, settings.GRPC.TLS, log); err != nil {
		return err
	}
	defer s.grpc.Close()
	log.Info("listening", "http", s.http.Addr().String(), "grpc", s.grpc.Addr().String())

	ui, err := adminUI()
	if err != nil {
		return fmt.Errorf("read the admin UI: %w", err)
	}
	running, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	s.fail, s.front = fail, newFront(ui, s.metrics, s.tracer, settings.SecureCookies(), log)
	defer s.front.Close()
	go func() {
		if err := s.front.Serve(s.http.secured()); !errors.Is(err, http.ErrServerClosed) {
			fail(fmt.Errorf("serve HTTP: %w", err))
		}
	}()
	err = s.serve(running)
	switch {
	case ctx.Err() != nil:
		return nil
	case running.Err() != nil:
		return context.Cause(running)
	}
	return err
}

// serve runs everything that needs the database.
func (s *server) serve(ctx context.Context) error {
	admit := s.grpc.turnAway()
	pool, err := openDatabase(ctx, s.settings.Database.URL, s.log)
	admit()
	if err != nil {
		return err
	}
	defer store.Close(pool)

	model, sidecars := store.New(pool, s.log), fleet.New(pool)
	guard := auth.New(model, pool, s.settings, s.log)
	updates := feed.New(model, pool, feed.Options{
		Fleet: sidecars, ListenURL: string(s.settings.Database.ListenURL), Log: s.log, Registerer: s.metrics,
		Redis: s.redis, RedisPrefix: s.settings.Redis.Prefix, SnapshotLifetime: s.settings.Redis.SnapshotLifetime,
	})
	ready := func(ctx context.Context) error {
		if pool.Ping(ctx) != nil {
			return errors.New("the database does not answer")
		}
		return updates.Ready()
	}
	syncServer := newSyncServer(s.grpc.tls, guard, ready, s.tracer, s.log)
	updates.Register(syncServer)
	books := accounting.New(model, pool, s.settings, s.log, s.metrics)
	books.Trail.Register(syncServer)
	books.Approvals.Register(syncServer)

	// The feed outlasts ctx, because a write in progress may be waiting for acknowledgements.
	background, stopBackground := context.WithCancel(context.WithoutCancel(ctx))
	var tasks sync.WaitGroup
	tasks.Go(func() { updates.Run(background) })
	tasks.Go(func() { guard.Run(background) })
	tasks.Go(func() { books.Run(background) })
	go func() {
		if err := syncServer.Serve(s.grpc); err != nil {
			s.fail(fmt.Errorf("serve gRPC: %w", err))
		}
	}()
	s.front.open(backend{
		api: rest.New(rest.Parts{
			Store: model, Feed: updates, Fleet: sidecars, Auth: guard, Health: s.front.health, Log: s.log, PublicURL: s.settings.PublicURL, Parts: books,
		}),
		ready: ready, figures: vitals.New(pool, sidecars, books.Trail).Figures,
	})
	s.log.Info("serving")

	<-ctx.Done()
	s.log.Info("stopping")
	s.front.drain(s.settings.ShutdownTimeout)
	stopBackground()
	tasks.Wait()
	stopSyncServer(syncServer)
	return nil
}
