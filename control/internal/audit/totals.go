package audit

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// Totals count the decisions of sidecars.
type Totals struct {
	Decisions int64 `json:"decisions" doc:"Permits and refusals"`
	Permits   int64 `json:"permits"`
	Refusals  int64 `json:"refusals" doc:"DENY and INDETERMINATE"`
	Sampled   int64 `json:"sampled" doc:"Permits that were counted and have no record"`
	// Lost is for the whole fleet, since nobody knows whose those decisions were.
	Lost         int64         `json:"lost" doc:"Decisions of any service or tenant whose loss was noticed in the period. No other figure holds them"`
	MeanDuration time.Duration `json:"-"`
}

func (c *counts) totals() Totals {
	totals := Totals{Decisions: c.permits + c.denials + c.indeterminate, Permits: c.permits, Refusals: c.denials + c.indeterminate, Sampled: c.sampled}
	if totals.Decisions > 0 {
		totals.MeanDuration = time.Duration(c.nanos / float64(totals.Decisions))
	}
	return totals
}

// Totals reads rollups, which know only a filter's Service, Tenant, Since and
// Until. The period is widened to whole minutes, or beyond the last 48 hours to whole hours.
func (t *Trail) Totals(ctx context.Context, filter Filter) (totals Totals, err error) {
	if err := filter.validate(); err != nil {
		return totals, err
	}
	// It takes no turn, because the health report must not wait behind slow queries.
	err = pgx.BeginTxFunc(ctx, t.pool, pgx.TxOptions{BeginQuery: beginRead}, func(tx pgx.Tx) error {
		p := periodOf(&filter, time.Now())
		if totals, err = p.sum(ctx, tx, &filter); err == nil {
			totals.Lost, err = p.lost(ctx, tx)
		}
		return err
	})
	return totals, err
}

// period starts and ends where rollups do.
type period struct{ since, until time.Time }

func periodOf(filter *Filter, now time.Time) period {
	unit := func(t time.Time) time.Duration {
		if hasMinutesAt(t, now) {
			return time.Minute
		}
		return time.Hour
	}
	until := filter.Until
	if until.IsZero() {
		until = endOfTime
	}
	return period{filter.Since.Truncate(unit(filter.Since)).UTC(), roundUp(until, unit(until)).UTC()}
}

func roundUp(t time.Time, unit time.Duration) time.Time { return t.Add(unit - 1).Truncate(unit) }

// eachRollup covers the period with hours, and with minutes at its ragged ends or, if asked, throughout.
func (p period) eachRollup(ctx context.Context, tx pgx.Tx, filter *Filter, byMinute bool, details string, visit func(time.Time, counts, []byte) error) error {
	hours := period{roundUp(p.since, time.Hour), p.until.Truncate(time.Hour)}
	if byMinute || hours.until.Before(hours.since) {
		hours = period{p.until, p.until}
	}
	rows, _ := tx.Query(ctx, `SELECT r.* FROM (VALUES (60, $3::timestamptz, $4::timestamptz), (3600, $4, $5::timestamptz), (60, $5, $6::timestamptz)) part (span, since, until),
		LATERAL (SELECT start, `+details+`, `+countColumns+` FROM audit_rollups
			WHERE span = part.span AND service = $1 AND tenant = $2 AND start >= since AND start < until OFFSET 0) r`,
		cut(filter.Service, maxNameBytes), tenantKey(filter.Tenant), p.since, hours.since, hours.until, p.until)
	var start time.Time
	var c counts
	var data []byte
	_, err := pgx.ForEachRow(rows, append([]any{&start, &data}, c.targets()...), func() error { return visit(start, c, data) })
	return err
}

func (p period) lost(ctx context.Context, tx pgx.Tx) (lost int64, err error) {
	err = tx.QueryRow(ctx, `SELECT least(coalesce(sum(lost), 0), 9e18)::bigint FROM audit_gaps WHERE noticed_at >= $1 AND noticed_at < $2`, p.since, p.until).Scan(&lost)
	return lost, err
}

func (p period) sum(ctx context.Context, tx pgx.Tx, filter *Filter) (Totals, error) {
	var sum counts
	err := p.eachRollup(ctx, tx, filter, false, "NULL::bytea", func(_ time.Time, c counts, _ []byte) error { sum.add(c); return nil })
	return sum.totals(), err
}
