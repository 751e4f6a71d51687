package audit

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

// maxCountedRecords bounds the cost of a dashboard that rollups cannot answer.
const maxCountedRecords = 10_000

// countedColumns are what a cell takes from a decision.
var countedColumns = slices.DeleteFunc(slices.Clone(allColumns), func(c column) bool {
	return !slices.Contains([]string{"time", "username", "resource", "decision", "code", "duration_nanos", "shadow"}, c.name)
})

func (d *Dashboard) countRecords(ctx context.Context, tx pgx.Tx, filter *Filter, series *series, sum *cell) error {
	rows, shortened, err := series.newestRecords(ctx, tx, filter)
	if err != nil {
		return err
	}
	for _, r := range rows {
		sum.addDecision(r.Decision)
		d.place(series, time.UnixMicro(r.Time), countsOf(r.Decision))
	}
	rolledUp, err := periodOf(&Filter{Since: series.since, Until: series.until}, time.Now()).sum(ctx, tx, filter)
	d.Shortened, d.Unrecorded = shortened, rolledUp.Sampled
	return err
}

// newestRecords returns the period's records of traffic. If there are too many, it shortens the period to those that it returns.
func (p *period) newestRecords(ctx context.Context, tx pgx.Tx, filter *Filter) (rows []row, shortened bool, err error) {
	c := (&Filter{User: filter.User, Service: filter.Service, Tenant: filter.Tenant, Origin: OriginSidecar, Since: p.since, Until: p.until}).conditions()
	rows, err = selectRows(ctx, tx, countedColumns, fmt.Sprintf("%s ORDER BY time DESC LIMIT %d", c.sql(), maxCountedRecords+1), c.args)
	if err != nil || len(rows) <= maxCountedRecords {
		return rows, false, err
	}
	rows = rows[:maxCountedRecords]
	p.since = time.UnixMicro(rows[len(rows)-1].Time).UTC()
	return rows, true, nil
}
