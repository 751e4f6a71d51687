package audit

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	stored, sampled, lost, repaired  prometheus.Counter
	repeated, unreadable             prometheus.Counter
	deliveryFailures, digestFailures prometheus.Counter
	deliveryDuration                 prometheus.Histogram
	digestLag                        prometheus.Gauge
	skipped, choreFailures           *prometheus.CounterVec
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	factory := promauto.With(registerer)
	counters := func(name, help, label string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Name: "portcullis_trail_" + name, Help: help}, []string{label})
	}
	counter := func(name, help string) prometheus.Counter {
		return factory.NewCounter(prometheus.CounterOpts{Name: "portcullis_trail_" + name, Help: help})
	}
	decisions := counters("decisions_total", "Decisions that this replica has accounted for.", "fate")
	batches := counters("ignored_batches_total", "Batches that were not stored.", "cause")
	return &metrics{
		stored: decisions.WithLabelValues("stored"), sampled: decisions.WithLabelValues("sampled"), lost: decisions.WithLabelValues("lost"),
		repeated: batches.WithLabelValues("repeated"), unreadable: batches.WithLabelValues("unreadable"),
		repaired:         counter("repaired_records_total", "Records that had to be changed to be stored."),
		deliveryFailures: counter("delivery_failures_total", "Deliveries that the sidecar has to repeat."),
		digestFailures:   counter("digest_failures_total", "Turns of the digest that failed."),
		skipped:          counters("skipped_records_total", "Records that a reader of the trail kept failing on, and never saw.", "consumer"),
		choreFailures:    counters("upkeep_failures_total", "Hourly tasks that failed.", "task"),
		deliveryDuration: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "portcullis_trail_delivery_duration_seconds", Help: "Time to store a delivery.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 8),
		}),
		digestLag: factory.NewGauge(prometheus.GaugeOpts{
			Name: "portcullis_trail_digest_lag_seconds", Help: "Age of the oldest delivery that rollups and alerts have yet to see.",
		}),
	}
}
