package decider

import (
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/api/health"
)

func TestVitalsCoverTheLastMinute(t *testing.T) {
	registry := prometheus.NewRegistry()
	register := promauto.With(registry)
	lookups := register.NewCounterVec(prometheus.CounterOpts{Name: "portcullis_record_lookups_total"}, []string{"tier", "result"})
	lookupTimes := register.NewHistogramVec(prometheus.HistogramOpts{Name: "portcullis_record_lookup_duration_seconds"}, []string{"tier"})
	decisionTimes := register.NewHistogramVec(prometheus.HistogramOpts{Name: "privilege_decision_duration_seconds"}, []string{"engine"})
	breakers := register.NewGaugeVec(prometheus.GaugeOpts{Name: "portcullis_breaker_open"}, []string{"target"})
	v := newVitals(registry, true)
	assert.Zero(t, v.figures())

	lookups.WithLabelValues("l1", "hit").Add(50)
	lookups.WithLabelValues("l1", "miss").Add(50)
	lookups.WithLabelValues("l2", "hit").Add(25)
	lookups.WithLabelValues("l3", "hit").Add(25)
	lookupTimes.WithLabelValues("l2").Observe(9)
	lookupTimes.WithLabelValues("l3").Observe(0.25)
	breakers.WithLabelValues("redis").Set(1)
	for range health.MinDecisions / 2 {
		decisionTimes.WithLabelValues("rbac").Observe(0.25)
		decisionTimes.WithLabelValues("none").Observe(0.75)
	}
	want := health.Figures{
		DatabaseSeconds: &health.Figure{Value: 0.25},
		HitRatio:        &health.Figure{Value: 0.75, Reliable: true}, DecisionSeconds: &health.Figure{Value: 0.5, Reliable: true},
	}
	assert.Equal(t, want, v.figures())
	for range vitalsWindow / vitalsInterval {
		assert.Equal(t, want, v.advance())
	}

	lookups.WithLabelValues("l1", "hit").Add(minCacheLookups - 1)
	breakers.WithLabelValues("control").Set(1)
	assert.Equal(t, health.Figures{DatabaseDown: true, HitRatio: &health.Figure{Value: 1}}, v.advance())
}
