package trail

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	delivered, sampled, lost, deliveryErrors, diskErrors prometheus.Counter
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(registerer).NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	return &metrics{
		delivered:      counter("portcullis_audit_delivered_total", "Decisions that control has acknowledged, in full or in a tally."),
		sampled:        counter("portcullis_audit_sampled_total", "Permits that sampling reduced to a count."),
		lost:           counter("portcullis_audit_lost_total", "Decisions that this process gave up on. Control counts them as gaps."),
		deliveryErrors: counter("portcullis_audit_delivery_errors_total", "Failed calls to control's audit service."),
		diskErrors:     counter("portcullis_audit_spool_errors_total", "Failed attempts to write or sync the spool."),
	}
}

func registerBacklog(s *spooler, registerer prometheus.Registerer) {
	gauge := func(name, help string, read func() float64) {
		promauto.With(registerer).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, read)
	}
	gauge("portcullis_audit_backlog_records", "Decisions that control has not acknowledged yet.", func() float64 {
		// Read in this order, a batch on its way to the spool may count twice, but is never missed.
		spooled := s.mark.Load().end
		return float64(s.collector.count()-spooled) + float64(s.spool.Backlog().Decisions)
	})
	gauge("portcullis_audit_backlog_bytes", "The size of the spool.", func() float64 { return float64(s.spool.Backlog().Bytes) })
	gauge("portcullis_audit_backlog_age_seconds", "The age of the oldest decision in the spool, or 0.", func() float64 {
		if oldest := s.spool.Backlog().Oldest; !oldest.IsZero() {
			return max(0, time.Since(oldest).Seconds())
		}
		return 0
	})
}
