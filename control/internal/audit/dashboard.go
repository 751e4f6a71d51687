package audit

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	topSize = 10
	// sumSize bounds each ranking while a period's cells are summed.
	sumSize = 5000
	// maxServices bounds the names that a dashboard offers as filters.
	maxServices = 500
)

// Dashboard sums up the decisions of sidecars in a period.
type Dashboard struct {
	Since    time.Time `json:"since" doc:"Widened to where a rollup starts"`
	Until    time.Time `json:"until"`
	Step     string    `json:"step" enum:"5s,minute,hour,day"`
	TimeZone string    `json:"timeZone"`
	Totals
	Indeterminate int64   `json:"indeterminate" doc:"Those of the refusals that were INDETERMINATE"`
	PermitShare   float64 `json:"permitShare" doc:"From 0 to 1. With no decisions, both shares are 0"`
	RefusalShare  float64 `json:"refusalShare"`
	PerSecond     float64 `json:"perSecond" doc:"Decisions a second in this minute and the last, whatever the period"`
	Latency       Latency `json:"latency"`
	Series        []Point `json:"series" doc:"One for each step, oldest first"`
	Week          []Hours `json:"week" doc:"Monday first"`

	Services []string `json:"services" doc:"Those with decisions in the period's hours, whatever the service and user asked for. At most 500, in order"`

	Codes            []NameCount    `json:"codes"`
	RefusedUsers     []NameCount    `json:"refusedUsers" doc:"The ten most refused. An empty name is callers with no identity"`
	RefusedResources []NameCount    `json:"refusedResources"`
	Shadow           []ShadowCounts `json:"shadow"`
	Approximate      bool           `json:"approximate" doc:"There were too many names to keep, so the counts by name are lower bounds"`

	Shortened     bool    `json:"shortened" doc:"With user or the step 5s: there were too many records to count, so since has moved up to the oldest that was counted"`
	Unrecorded    int64   `json:"unrecorded" doc:"With user or the step 5s: the permits, of any user, that sampling left out in the period's minutes. No other figure holds them"`
	BehindSeconds float64 `json:"behindSeconds" doc:"The age of the oldest delivery that rollups have yet to count"`
}

// Point is one step of a series.
type Point struct {
	Time       time.Time `json:"time" doc:"The step's start"`
	Permits    int64     `json:"permits"`
	Refusals   int64     `json:"refusals"`
	MeanMicros float64   `json:"meanMicros"`
}

// Hours is one weekday's counts by the hour of the day.
type Hours struct {
	Weekday   string    `json:"weekday"`
	Decisions [24]int64 `json:"decisions"`
	Refusals  [24]int64 `json:"refusals"`
}

// Dashboard reads rollups as Totals does, or records for what those do not know: a filter's User, and steps of 5 seconds.
// The period defaults to the last day, step to what suits it, and zone to UTC.
func (t *Trail) Dashboard(ctx context.Context, filter Filter, step, zone string) (*Dashboard, error) {
	now := time.Now()
	series, err := planSeries(&filter, step, zone, now)
	if err != nil {
		return nil, err
	}
	d := &Dashboard{Until: series.until, Step: series.step, TimeZone: series.zone.String(), Week: make([]Hours, 7)}
	for i := range d.Week {
		d.Week[i].Weekday = time.Weekday((i + 1) % 7).String()
	}
	sum, count := newCell(), d.countRollups
	if filter.User != "" || series.step == stepLive {
		count = d.countRecords
	}
	err = t.inTurn(ctx, t.reads, beginOrdered, func(tx pgx.Tx) (err error) {
		if err := count(ctx, tx, &filter, series, sum); err != nil {
			return err
		}
		d.Totals = sum.totals()
		if d.Lost, err = series.lost(ctx, tx); err != nil {
			return err
		}
		if d.Services, err = series.services(ctx, tx, &filter); err != nil {
			return err
		}
		if d.PerSecond, err = recentRate(ctx, tx, &filter, now); err != nil {
			return err
		}
		return tx.QueryRow(ctx, `SELECT greatest(0, extract(epoch FROM now() - (
			SELECT received_at FROM audit_inbox WHERE position IS NULL ORDER BY id LIMIT 1)))::float8`).Scan(&d.BehindSeconds)
	})
	if err != nil {
		return nil, err
	}
	d.Since, d.Series = series.since, series.points()
	d.describe(sum)
	return d, nil
}

func (d *Dashboard) countRollups(ctx context.Context, tx pgx.Tx, filter *Filter, series *series, sum *cell) error {
	return series.eachRollup(ctx, tx, filter, series.step == stepMinute, "details", func(start time.Time, c counts, details []byte) error {
		sum.add(c)
		d.place(series, start, c)
		for i := range sum.rankings {
			if r := &sum.rankings[i]; len(r.entries) > 8*sumSize {
				r.trim(sumSize)
			}
		}
		return sum.addDetails(details)
	})
}

// place puts counts in their step and in their hour of the week.
func (d *Dashboard) place(series *series, at time.Time, c counts) {
	series.add(at, c)
	local, totals := at.In(series.zone), c.totals()
	hours := &d.Week[(local.Weekday()+6)%7]
	hours.Decisions[local.Hour()] += totals.Decisions
	hours.Refusals[local.Hour()] += totals.Refusals
}

// services hops along the rollups' index from one name to the next, so its cost does not follow the period's length.
func (p period) services(ctx context.Context, tx pgx.Tx, filter *Filter) ([]string, error) {
	rows, _ := tx.Query(ctx, `
		WITH RECURSIVE known (name) AS (
			VALUES (''::text COLLATE "C") UNION ALL
			SELECT (SELECT min(service) FROM audit_rollups WHERE span = 3600 AND service > name) FROM known WHERE name IS NOT NULL)
		SELECT name FROM known, LATERAL (
			SELECT FROM audit_rollups WHERE span = 3600 AND service = name AND tenant = $1 AND start >= $2 AND start < $3 LIMIT 1) used
		WHERE name <> '' LIMIT $4`, tenantKey(filter.Tenant), p.since.Truncate(time.Hour), p.until, maxServices)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func recentRate(ctx context.Context, tx pgx.Tx, filter *Filter, now time.Time) (float64, error) {
	recent := periodOf(&Filter{Since: now.Add(-time.Minute), Until: now}, now)
	if filter.User != "" {
		rows, _, err := recent.newestRecords(ctx, tx, filter)
		return float64(len(rows)) / max(1, now.Sub(recent.since).Seconds()), err
	}
	total, err := recent.sum(ctx, tx, filter)
	return float64(total.Decisions) / now.Sub(recent.since).Seconds(), err
}

func (d *Dashboard) describe(sum *cell) {
	if d.Decisions > 0 {
		d.PermitShare, d.RefusalShare = float64(d.Permits)/float64(d.Decisions), float64(d.Refusals)/float64(d.Decisions)
	}
	d.Indeterminate, d.Latency = sum.indeterminate, sum.percentiles()
	d.Codes, d.Shadow = sum.rankings[byCode].top(rankingSize), shadowCountsOf(&sum.rankings[byShadow])
	d.RefusedUsers, d.RefusedResources = sum.rankings[byRefusedUser].top(topSize), sum.rankings[byRefusedResource].top(topSize)
	for _, r := range sum.rankings {
		d.Approximate = d.Approximate || r.floor > 0
	}
}
