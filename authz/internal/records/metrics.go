package records

import (
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/sony/gobreaker/v2"
)

const (
	l1 = iota
	l2
	l3
)

type result int

const (
	hit result = iota
	miss
	// refused is a record that was there but forged, misplaced or outdated.
	refused
	failed
)

var (
	tierLabels   = [...]string{"l1", "l2", "l3"}
	resultLabels = [...]string{"hit", "miss", "refused", "error"}
)

type counts [len(resultLabels)]atomic.Uint64

type tierCounts [len(tierLabels)]counts

func (c *counts) count(outcome result) { c[outcome].Add(1) }

func (c *counts) hitRatio() (ratio float64, used bool) {
	hits := c[hit].Load()
	all := hits + c[miss].Load() + c[refused].Load() + c[failed].Load()
	return float64(hits) / float64(max(all, 1)), all > 0
}

// HitRatios gives the share of look-ups that each tier has answered, for the tiers that have had any.
func (c *Cache) HitRatios() map[string]float64 {
	ratios := map[string]float64{}
	for tier, label := range tierLabels {
		if ratio, used := c.tiers[tier].hitRatio(); used {
			ratios[label] = ratio
		}
	}
	return ratios
}

func (c *Cache) registerMetrics() {
	register := promauto.With(c.options.Registerer)
	for tier, tierLabel := range tierLabels {
		register.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "privilege_cache_hit_ratio", Help: "Share of look-ups that a cache layer has answered since the start.",
			ConstLabels: prometheus.Labels{"cache_layer": tierLabel},
		}, func() float64 {
			ratio, _ := c.tiers[tier].hitRatio()
			return ratio
		})
		for outcome, resultLabel := range resultLabels {
			register.NewCounterFunc(prometheus.CounterOpts{
				Name: "portcullis_record_lookups_total", Help: "Look-ups of user and resource records for checks.",
				ConstLabels: prometheus.Labels{"tier": tierLabel, "result": resultLabel},
			}, func() float64 { return float64(c.tiers[tier][outcome].Load()) })
		}
	}
	durations := register.NewHistogramVec(prometheus.HistogramOpts{
		Name: "portcullis_record_lookup_duration_seconds", Help: "Time to look up a record for a check in Redis or at control.",
		Buckets: []float64{1e-4, 2.5e-4, 1e-3, 2.5e-3, 0.01, 0.025, 0.1, 0.25, 1},
	}, []string{"tier"})
	for _, tier := range []int{l2, l3} {
		c.durations[tier] = durations.WithLabelValues(tierLabels[tier])
	}
	for target, isOpen := range map[string]func() bool{
		"redis": func() bool { return c.shared != nil && c.shared.breaker.State() != gobreaker.StateClosed },
		"control": func() bool {
			link := c.control.Load()
			return link.client == nil || link.breaker.State() != gobreaker.StateClosed
		},
	} {
		register.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "portcullis_breaker_open", Help: "1 while look-ups skip a target because it is failing or not connected.",
			ConstLabels: prometheus.Labels{"target": target},
		}, func() float64 {
			if isOpen() {
				return 1
			}
			return 0
		})
	}
}
