package feed

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/portcullis-authz/portcullis/control/internal/fleet"
)

type metrics struct {
	notices                         notices
	revision, confirmed, streams    prometheus.Gauge
	pollFailures, restores, records prometheus.Counter
	noticeLag, lookupDuration       prometheus.Histogram
	updates, lookups, snapshots     *prometheus.CounterVec
	sidecars                        *prometheus.GaugeVec
	lagSeconds, lagRevisions        prometheus.Gauge
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	factory := promauto.With(registerer)
	gauge := func(name, help string) prometheus.Gauge {
		return factory.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	counter := func(name, help string) prometheus.Counter {
		return factory.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	counters := func(name, help, label string, values ...string) *prometheus.CounterVec {
		vector := factory.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
		for _, value := range values {
			vector.WithLabelValues(value)
		}
		return vector
	}
	histogram := func(name, help string) prometheus.Histogram {
		buckets := []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10}
		return factory.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
	}
	m := &metrics{
		revision:     gauge("portcullis_feed_revision", "The latest revision that this replica has read."),
		confirmed:    gauge("portcullis_feed_confirmed_timestamp_seconds", "When this replica last confirmed the database's state to its sidecars."),
		streams:      gauge("portcullis_feed_streams", "Sidecar streams on this replica."),
		pollFailures: counter("portcullis_feed_poll_failures_total", "Polls of the database that failed."),
		restores:     counter("portcullis_feed_restores_total", "Epochs that this replica started because it noticed a restore."),
		noticeLag:    histogram("portcullis_feed_notice_lag_seconds", "Time from a revision's writing to this replica's reading it."),
		updates:      counters("portcullis_feed_updates_total", "Updates sent, heartbeats included.", "kind", "full", "incremental"),

		lookups:        counters("portcullis_feed_lookups_total", "Look-up calls.", "result", "ok", "invalid", "overloaded", "error"),
		records:        counter("portcullis_feed_records_total", "Records signed for look-ups."),
		lookupDuration: histogram("portcullis_feed_lookup_duration_seconds", "Time to answer a look-up."),
		snapshots:      counters("portcullis_feed_snapshots_total", "Attempts to write the snapshot to Redis.", "result", "written", "skipped", "error"),

		sidecars:     factory.NewGaugeVec(prometheus.GaugeOpts{Name: "portcullis_fleet_sidecars", Help: "Sidecars of all replicas."}, []string{"state"}),
		lagSeconds:   gauge("portcullis_fleet_lag_seconds", "Age of the oldest revision that a connected sidecar has not acknowledged."),
		lagRevisions: gauge("portcullis_fleet_lag_revisions", "The most revisions that a connected sidecar is behind."),
	}
	factory.NewCounterFunc(prometheus.CounterOpts{
		Name: "portcullis_feed_unannounced_changes_total", Help: "Revisions that no notification announced. It rises while LISTEN does not work.",
	}, func() float64 { return float64(m.notices.unannounced(time.Now())) })
	m.survey(fleet.Listing{})
	return m
}

func (m *metrics) survey(listing fleet.Listing) {
	counts := map[string]float64{fleet.Connected: 0, fleet.Lost: 0, fleet.Expired: 0}
	var seconds, revisions float64
	for _, sidecar := range listing.Sidecars {
		counts[sidecar.State]++
		if sidecar.State == fleet.Connected {
			seconds, revisions = max(seconds, sidecar.LagSeconds), max(revisions, float64(sidecar.LagRevisions))
		}
	}
	for state, count := range counts {
		m.sidecars.WithLabelValues(state).Set(count)
	}
	m.lagSeconds.Set(seconds)
	m.lagRevisions.Set(revisions)
}
