package identity

import (
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/portcullis-authz/portcullis/authz/internal/identity/jwks"
)

// metrics are labelled only by configured issuers, never by what a request says.
type metrics struct {
	registerer prometheus.Registerer
	fetches    *prometheus.CounterVec
	fetchedAt  *prometheus.GaugeVec
	registered []prometheus.Collector
	removal    sync.Once
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	return &metrics{
		registerer: registerer,
		fetches: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "portcullis_jwks_fetches_total",
			Help: "Attempts to load an issuer's keys, from a file or over HTTP.",
		}, []string{"issuer", "outcome"}),
		fetchedAt: prometheus.NewGaugeVec(prometheus.GaugeOpts{
			Name: "portcullis_jwks_last_success_timestamp_seconds",
			Help: "When an issuer's keys were last loaded, or 0.",
		}, []string{"issuer"}),
	}
}

func (m *metrics) keyObserver(log *slog.Logger, issuer string) jwks.Observer {
	successes, failures := m.fetches.WithLabelValues(issuer, "success"), m.fetches.WithLabelValues(issuer, "failure")
	fetchedAt := m.fetchedAt.WithLabelValues(issuer)
	return jwks.Observer{Log: log.With("issuer", issuer), Loaded: func(ok bool) {
		if !ok {
			failures.Inc()
			return
		}
		successes.Inc()
		fetchedAt.SetToCurrentTime()
	}}
}

func (m *metrics) register(source *jwtSource) error {
	lookups := func(result string, count *atomic.Uint64) prometheus.Collector {
		return prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name:        "portcullis_token_cache_lookups_total",
			Help:        "Look-ups in the cache of verified tokens.",
			ConstLabels: prometheus.Labels{"result": result},
		}, func() float64 { return float64(count.Load()) })
	}
	collectors := []prometheus.Collector{
		m.fetches, m.fetchedAt,
		lookups("hit", &source.cache.hits), lookups("miss", &source.cache.misses),
	}
	for name, issuer := range source.issuers {
		collectors = append(collectors, prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name:        "portcullis_jwks_keys",
			Help:        "Usable keys of an issuer. At 0 none of its tokens is accepted.",
			ConstLabels: prometheus.Labels{"issuer": name},
		}, func() float64 { return float64(issuer.keys.Len()) }))
	}
	for _, collector := range collectors {
		if err := m.registerer.Register(collector); err != nil {
			m.unregister()
			return fmt.Errorf("register the identity metrics: %w", err)
		}
		m.registered = append(m.registered, collector)
	}
	return nil
}

// unregister acts once, because a registry matches by name and would otherwise
// drop the metrics of a successor.
func (m *metrics) unregister() {
	m.removal.Do(func() {
		for _, collector := range m.registered {
			m.registerer.Unregister(collector)
		}
	})
}
