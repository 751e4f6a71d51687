package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/auditing"
)

const (
	ingestTarget = 20_000
	replayTarget = 100_000
	queryTarget  = 200 * time.Millisecond
)

// Audit returns a table of the measured parts, each figure beside its target.
func Audit(results auditing.Results) string {
	var f figures
	rate := func(figure string, took time.Duration, target float64) {
		perSecond := float64(results.Records) / took.Seconds()
		f.judged(figure, fmt.Sprintf("%.0f", perSecond), fmt.Sprintf("at least %.0f", target), perSecond >= target)
	}
	if r := results.Ingest; r != nil {
		rate("records stored and digested a second", r.Digested, ingestTarget)
		f.note("%d records from %d senders in batches of %d: stored after %s, digested after %s. The database grew by %d bytes a record",
			results.Records, auditing.Senders, auditing.BatchSize, duration(r.Delivered), duration(r.Digested), r.Bytes/int64(results.Records))
	}
	if r := results.Query; r != nil {
		f.within(fmt.Sprintf("a user's page at %d rows, slowest of %d", results.Records, len(r.Pages)), slices.Max(r.Pages), queryTarget)
		f.within(fmt.Sprintf("the dashboard at %d rows, slowest of %d", results.Records, len(r.Dashboards)), slices.Max(r.Dashboards), queryTarget)
		f.note("Medians: a page of up to %d records %s, the dashboard %s", auditing.PageSize, duration(r.Pages.Percentile(50)), duration(r.Dashboards.Percentile(50)))
	}
	if r := results.Replay; r != nil {
		rate("records replayed a second", r.Took, replayTarget)
		f.note("Replay took %s. As expected, %d requests of %d users gained access, and %d of %d lost it",
			duration(r.Took), r.Gained.Requests, r.Gained.UserCount, r.Lost.Requests, r.Lost.UserCount)
	}
	return f.String()
}
