package extauthz

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/portcullis-authz/portcullis/pdp"
)

var (
	engineLabels  = [...]string{"rbac", "abac", "none"}
	verdictLabels = [...]string{"PERMIT", "DENY", "INDETERMINATE"}
)

// metrics holds each series itself, since finding one by its labels costs more than a decision.
type metrics struct {
	decisions [len(engineLabels)][len(verdictLabels)]prometheus.Counter
	durations [len(engineLabels)]prometheus.Observer
	// submissions is by outcome.
	submissions *prometheus.CounterVec
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	decisions := promauto.With(registerer).NewCounterVec(prometheus.CounterOpts{
		Name: "privilege_access_decisions_total",
		Help: "Checks answered, by decision and by whether a role (rbac), a policy (abac) or neither (none) decided.",
	}, []string{"decision", "engine"})
	durations := promauto.With(registerer).NewHistogramVec(prometheus.HistogramOpts{
		Name:    "privilege_decision_duration_seconds",
		Help:    "Time from reading a check to having its answer, token verification included.",
		Buckets: []float64{5e-6, 1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 1e-3, 5e-3, 0.025, 0.05, 0.1, 0.2},
	}, []string{"engine"})
	m := &metrics{submissions: promauto.With(registerer).NewCounterVec(prometheus.CounterOpts{
		Name: "portcullis_approval_submissions_total",
		Help: "Checks that needed a second approval, by what became of them.",
	}, []string{"outcome"})}
	for _, outcome := range []string{awaiting, approved, mismatch, used, refused, unavailable} {
		m.submissions.WithLabelValues(outcome)
	}
	for e, engine := range engineLabels {
		m.durations[e] = durations.WithLabelValues(engine)
		for v, verdict := range verdictLabels {
			m.decisions[e][v] = decisions.WithLabelValues(verdict, engine)
		}
	}
	return m
}

func (m *metrics) observe(decision *pdp.Decision, duration time.Duration) {
	engine, verdict := 2, 1
	if decision.Role != "" {
		engine = 0
	} else if decision.Policy != "" {
		engine = 1
	}
	switch decision.Verdict {
	case pdp.Permit:
		verdict = 0
	case pdp.Indeterminate:
		verdict = 2
	}
	m.decisions[engine][verdict].Inc()
	m.durations[engine].Observe(duration.Seconds())
}
