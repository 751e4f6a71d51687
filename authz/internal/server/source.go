package server

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/redis/go-redis/v9"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/follow"
	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/authz/internal/modelfile"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

// source is an authority with its background work.
type source interface {
	authority.Authority
	Run(ctx context.Context)
	Close() error
}

func openSource(config settings.Settings, identifier *identity.Identifier, log *slog.Logger, registerer prometheus.Registerer) (source, error) {
	if config.Control.Address != "" {
		redis.SetLogger(redisLog{log})
		return follow.New(config, Version(), log, registerer)
	}
	if config.Redis.URL != "" || config.Redis.URLFile != "" || len(config.FailOpen) > 0 {
		log.Warn("redis and fail_open have no effect with a model file")
	}
	// With no records to look up, verified tokens are all that L1 holds.
	promauto.With(registerer).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "privilege_cache_hit_ratio", Help: "Share of look-ups that a cache layer has answered since the start.",
		ConstLabels: prometheus.Labels{"cache_layer": "l1"},
	}, identifier.HitRatio)
	return modelfile.Open(config.ModelFile, log, registerer)
}

// Version names the build.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "unknown"
}

// redisLog quietens a client that reports every failed dial. The circuit breaker reports the outage.
type redisLog struct{ log *slog.Logger }

func (r redisLog) Printf(ctx context.Context, format string, arguments ...any) {
	r.log.DebugContext(ctx, fmt.Sprintf(format, arguments...))
}
