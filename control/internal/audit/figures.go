package audit

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"
)

// Latency is how long decisions took.
type Latency struct {
	MeanMicros float64 `json:"meanMicros"`
	P50Micros  float64 `json:"p50Micros" doc:"Percentiles are within 10%"`
	P95Micros  float64 `json:"p95Micros"`
	P99Micros  float64 `json:"p99Micros"`
}

// NameCount is a place in a ranking.
type NameCount struct {
	Name  string `json:"name"`
	Count int64  `json:"count"`
}

// ShadowCounts compares a shadow policy's results with the decisions that were enforced.
type ShadowCounts struct {
	Policy      string `json:"policy"`
	Agreed      int64  `json:"agreed" doc:"A lower bound where permits are sampled"`
	WouldPermit int64  `json:"wouldPermit"`
	WouldRefuse int64  `json:"wouldRefuse"`
}

func micros(duration time.Duration) float64 { return float64(duration) / float64(time.Microsecond) }

func (c *cell) percentiles() Latency {
	totals, buckets := c.totals(), slices.Sorted(maps.Keys(c.latency))
	percentile := func(share float64) float64 {
		left := share * float64(totals.Decisions)
		for _, bucket := range buckets {
			if left -= float64(c.latency[bucket]); left <= 0 {
				return micros(time.Duration(math.Exp2((float64(bucket) + 0.5) / bucketsPerDoubling)))
			}
		}
		return 0
	}
	return Latency{micros(totals.MeanDuration), percentile(0.5), percentile(0.95), percentile(0.99)}
}

// top breaks ties by name.
func (r *ranking) top(size int) []NameCount {
	order := func(a, b NameCount) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Name, b.Name)) }
	top := []NameCount{}
	for name, entry := range r.entries {
		if next := (NameCount{name, entry.count}); len(top) < size || order(next, top[size-1]) < 0 {
			place, _ := slices.BinarySearchFunc(top, next, order)
			top = slices.Insert(top[:min(len(top), size-1)], place, next)
		}
	}
	return top
}

func shadowCountsOf(r *ranking) []ShadowCounts {
	policies := map[string]bool{}
	for name := range r.entries {
		policies[name[len(shadowAgreed):]] = true
	}
	all := []ShadowCounts{}
	for _, policy := range slices.Sorted(maps.Keys(policies)) {
		all = append(all, ShadowCounts{policy, r.entries[shadowAgreed+policy].count, r.entries[shadowWouldPermit+policy].count, r.entries[shadowWouldRefuse+policy].count})
	}
	return all
}
