package report

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/syncing"
)

const (
	enforcementTarget = 50 * time.Millisecond
	l2Target          = 2 * time.Millisecond
	l3Target          = 10 * time.Millisecond
	readyTarget       = 2 * time.Second
	applyTarget       = 20 * time.Second
	importTarget      = 20 * time.Second
	memoryTargetMiB   = 100
	// sameCost is how far apart two medians may be and still count as the same.
	sameCost = 1.25
)

// Sync returns a table of the measured parts, each figure beside its target.
func Sync(results syncing.Results) string {
	var s syncTable
	if r := results.Revocation; r != nil {
		s.revocation(r)
	}
	if r := results.Tiers; r != nil {
		s.tiers(r)
	}
	if r := results.Footprint; r != nil {
		s.footprint(r, results.Active)
	}
	if r := results.Change; r != nil {
		s.change(r, results.Users)
	}
	for _, r := range results.Apply {
		s.apply(r)
	}
	for _, r := range results.Import {
		s.within(fmt.Sprintf("import of %d rows, %.0f MiB: %s", r.Rows, mebibytes(r.Bytes), r.Subject), r.Took, importTarget)
	}
	return s.String()
}

type syncTable struct{ figures }

func (s *syncTable) revocation(r *syncing.Revocation) {
	name := fmt.Sprintf("commit to enforcement by %d sidecars", r.Sidecars)
	s.plain(name+", p50", duration(r.Enforced.Percentile(50)))
	s.within(name+", p99", r.Enforced.Percentile(99), enforcementTarget)
	s.plain("whole request with ?wait=true, p50", duration(r.Acknowledged.Percentile(50)))
	s.plain("whole request with ?wait=true, p99", duration(r.Acknowledged.Percentile(99)))
	s.note("%d revocations; the slowest took %s. Until every sidecar had also refused a check: p50 %s, p99 %s",
		len(r.Acknowledged), duration(slices.Max(r.Acknowledged)), duration(r.Refused.Percentile(50)), duration(r.Refused.Percentile(99)))
}

func (s *syncTable) tiers(r *syncing.Tiers) {
	s.plain("check served from L1, median", duration(r.L1.Percentile(50)))
	s.within("check served from L2, median", r.L2.Percentile(50), l2Target)
	s.within("check served from L3, median", r.L3.Percentile(50), l3Target)
	s.note("%d checks from each tier, by the sidecars' metrics. p99: L1 %s, L2 %s, L3 %s",
		len(r.L1), duration(r.L1.Percentile(99)), duration(r.L2.Percentile(99)), duration(r.L3.Percentile(99)))
}

func (s *syncTable) footprint(r *syncing.Footprint, active int) {
	peak := mebibytes(max(r.PeakBytes, r.New.PeakBytes, r.Restarted.PeakBytes, r.Offline.PeakBytes))
	s.judged(fmt.Sprintf("sidecar's peak resident memory, %d active users", active),
		fmt.Sprintf("%.1f MiB", peak), fmt.Sprintf("under %d MiB", memoryTargetMiB), peak < memoryTargetMiB)
	s.note("Under load: %d checks in %s, peak %.1f MiB", r.Checks, r.Load, mebibytes(r.PeakBytes))
	s.starts("new", r.New)
	s.starts("from its disk", r.Restarted)
	s.starts("from its disk with control down", r.Offline)
}

func (s *syncTable) starts(kind string, r syncing.Starts) {
	s.within(fmt.Sprintf("sidecar ready, %s, slowest of %d", kind, len(r.Ready)), slices.Max(r.Ready), readyTarget)
	s.note("Started %s: peak %.1f MiB; users in the first checks: %s", kind, mebibytes(r.PeakBytes), r.Hits)
}

func (s *syncTable) change(r *syncing.Change, users int) {
	for _, kind := range slices.Sorted(maps.Keys(r.Large)) {
		s.ratio(fmt.Sprintf("%s, median at %d users over %d", kind, users, syncing.SampleSize), r.Large[kind], r.Small[kind])
	}
}

func (s *syncTable) ratio(figure string, large, small stats.Times) {
	above, below := large.Percentile(50), small.Percentile(50)
	ratio := above.Seconds() / below.Seconds()
	s.judged(figure, fmt.Sprintf("%.2f (%s / %s)", ratio, duration(above), duration(below)), fmt.Sprint("at most ", sameCost), ratio <= sameCost)
}

func (s *syncTable) apply(r syncing.Apply) {
	name := fmt.Sprintf("apply of %d users, %.0f MiB of %s", r.Users, mebibytes(r.Bytes), r.Format)
	s.within(name, r.First, applyTarget)
	s.within(name+", again unchanged", r.Again, applyTarget)
}
