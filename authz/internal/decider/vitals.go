package decider

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"

	"github.com/portcullis-authz/portcullis/authz/internal/follow"
	"github.com/portcullis-authz/portcullis/control/api/health"
)

const (
	vitalsWindow, vitalsInterval = time.Minute, 5 * time.Second
	// Fewer than these are too few to judge: every user's first request misses.
	minCacheLookups, minControlLookups = 100, 5
)

// vitals takes the health report's figures from the metrics, so that they cost a check nothing more.
type vitals struct {
	metrics prometheus.Gatherer
	// followsControl is false with a model file, where tokens are all that is cached.
	followsControl bool

	mutex sync.Mutex
	// past has a reading from each interval of the window, the oldest first.
	past []reading
}

// reading is the state of the metrics at one moment.
type reading struct {
	controlDown                     bool
	controlSeconds, hits, decisions total
}

type total struct{ sum, count float64 }

func newVitals(metrics prometheus.Gatherer, followsControl bool) *vitals {
	return &vitals{metrics: metrics, followsControl: followsControl, past: []reading{{}}}
}

// run moves the window until ctx ends, and keeps a source that follows control told of the figures.
func (v *vitals) run(ctx context.Context, model source) {
	follower, _ := model.(*follow.Follower)
	ticker := time.NewTicker(vitalsInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if figures := v.advance(); follower != nil {
				follower.Publish(figures)
			}
		}
	}
}

func (v *vitals) advance() health.Figures {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	now := v.read()
	if v.past = append(v.past, now); len(v.past) > 1+int(vitalsWindow/vitalsInterval) {
		v.past = slices.Delete(v.past, 0, 1)
	}
	return now.since(v.past[0])
}

func (v *vitals) figures() health.Figures {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.read().since(v.past[0])
}

func (r reading) since(earlier reading) health.Figures {
	figures := health.Figures{
		DatabaseDown:    r.controlDown,
		DatabaseSeconds: r.controlSeconds.meanSince(earlier.controlSeconds, minControlLookups),
		HitRatio:        r.hits.meanSince(earlier.hits, minCacheLookups),
		DecisionSeconds: r.decisions.meanSince(earlier.decisions, health.MinDecisions),
	}
	if figures.HitRatio != nil {
		// A hit in Redis can be read without the miss in memory that led to it.
		figures.HitRatio.Value = min(figures.HitRatio.Value, 1)
	}
	return figures
}

func (t total) meanSince(earlier total, enough float64) *health.Figure {
	count := t.count - earlier.count
	if count <= 0 {
		return nil
	}
	return &health.Figure{Value: (t.sum - earlier.sum) / count, Reliable: count >= enough}
}

func (v *vitals) read() reading {
	families, _ := v.metrics.Gather() // It returns what it could gather, and /metrics shows the error.
	sum := func(name string, labels ...string) total { return sumSeries(families, name, labels) }
	r := reading{decisions: sum("privilege_decision_duration_seconds")}
	if !v.followsControl {
		const tokens = "portcullis_token_cache_lookups_total"
		r.hits = total{sum(tokens, "hit").sum, sum(tokens).sum}
		return r
	}
	const records = "portcullis_record_lookups_total"
	r.hits = total{sum(records, "l1", "hit").sum + sum(records, "l2", "hit").sum, sum(records, "l1").sum}
	r.controlSeconds = sum("portcullis_record_lookup_duration_seconds", "l3")
	r.controlDown = sum("portcullis_breaker_open", "control").sum > 0
	return r
}

// sumSeries adds up the series of a metric that have all of some label values.
func sumSeries(families []*dto.MetricFamily, name string, values []string) (t total) {
	for _, family := range families {
		if family.GetName() != name {
			continue
		}
		for _, series := range family.GetMetric() {
			lacks := func(value string) bool {
				return !slices.ContainsFunc(series.GetLabel(), func(label *dto.LabelPair) bool { return label.GetValue() == value })
			}
			if !slices.ContainsFunc(values, lacks) {
				t.sum += series.GetCounter().GetValue() + series.GetGauge().GetValue() + series.GetHistogram().GetSampleSum()
				t.count += float64(series.GetHistogram().GetSampleCount())
			}
		}
	}
	return t
}
