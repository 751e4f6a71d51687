package decider

import (
	"context"
	"log/slog"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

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

func openSource(config settings.Settings, version string, identifier *identity.Identifier, log *slog.Logger, registerer prometheus.Registerer) (source, error) {
	if config.Control.Address != "" {
		return follow.New(config, version, log, registerer)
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
