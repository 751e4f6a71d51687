package alert

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// The results of an attempt to deliver.
const (
	resultDelivered = "delivered"
	resultRetried   = "retried"
	resultAbandoned = "abandoned"
)

type metrics struct {
	open            *prometheus.GaugeVec
	attempts        *prometheus.CounterVec
	pending, oldest prometheus.Gauge
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	factory := promauto.With(registerer)
	m := &metrics{
		open: factory.NewGaugeVec(prometheus.GaugeOpts{
			Name: "portcullis_alerts_open", Help: "Alerts that nobody has acknowledged.",
		}, []string{"severity"}),
		attempts: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "portcullis_alert_webhook_attempts_total", Help: "This replica's posts to the webhook.",
		}, []string{"result"}),
		pending: factory.NewGauge(prometheus.GaugeOpts{
			Name: "portcullis_alert_webhook_pending", Help: "Messages that the webhook has yet to take.",
		}),
		oldest: factory.NewGauge(prometheus.GaugeOpts{
			Name: "portcullis_alert_webhook_oldest_seconds", Help: "Age of the oldest message that the webhook has yet to take.",
		}),
	}
	for _, result := range []string{resultDelivered, resultRetried, resultAbandoned} {
		m.attempts.WithLabelValues(result)
	}
	return m
}

// survey reads the gauges from the database, where what was rolled back does not count.
func (a *Alerts) survey(ctx context.Context) (more bool, _ error) {
	open, err := a.Count(ctx, Filter{State: StateOpen})
	if err != nil {
		return false, err
	}
	for severity, count := range map[Severity]int64{Low: open.Low, Medium: open.Medium, High: open.High} {
		a.metrics.open.WithLabelValues(string(severity)).Set(float64(count))
	}
	var pending, oldest float64
	err = a.pool.QueryRow(ctx, `SELECT count(*), coalesce(extract(epoch FROM now() - min(created_at)), 0)
		FROM alert_deliveries WHERE next_attempt_at IS NOT NULL`).Scan(&pending, &oldest)
	if err == nil {
		a.metrics.pending.Set(pending)
		a.metrics.oldest.Set(oldest)
	}
	return false, err
}
