package otlplog

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	exported, dropped, errors prometheus.Counter
}

func newMetrics(queue *queue, registerer prometheus.Registerer) *metrics {
	register := promauto.With(registerer)
	register.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "portcullis_audit_otlp_backlog_records", Help: "Decision records that wait for the OTLP collector.",
	}, func() float64 { return float64(queue.length()) })
	counter := func(name, help string) prometheus.Counter {
		return register.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	return &metrics{
		exported: counter("portcullis_audit_otlp_exported_total", "Decision records that the OTLP collector has accepted."),
		dropped:  counter("portcullis_audit_otlp_dropped_total", "Decision records that the OTLP collector refused, or that found the buffer full."),
		errors:   counter("portcullis_audit_otlp_errors_total", "Failed calls to the OTLP collector."),
	}
}
