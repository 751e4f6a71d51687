package audit

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	day       = 24 * time.Hour
	daysAhead = 3
	// partitionName is a layout for the day in UTC.
	partitionName = "privilege_audit_20060102"
	// beginAlter gives up on a lock quickly, because deliveries and queries would queue behind it.
	beginAlter = beginWrite + `; SET LOCAL lock_timeout = '250ms'`
	// alterLock is "pcaudit" in ASCII.
	alterLock int64 = 0x70636175646974
)

// days remembers for which days a delivery need not look for a partition, and until when.
type days struct{ settled sync.Map }

// ensureDaysOf gives late records their day's partition. It cannot fail, since the stray partition takes whatever has none.
func (t *Trail) ensureDaysOf(ctx context.Context, batches []batch, now time.Time) {
	var previous time.Time
	for _, b := range batches {
		for _, record := range b.records {
			start := time.UnixMicro(record.Time).UTC().Truncate(day)
			if start.Equal(previous) || t.hasExpired(start, now) || start.After(now.Add(daysAhead*day)) {
				continue
			}
			previous = start
			if until, ok := t.days.settled.Load(start); ok && now.Before(until.(time.Time)) {
				continue
			}
			if err := t.ensureDay(ctx, start); err != nil {
				t.log.Warn("a day's records go to the stray partition for now", "error", err)
			}
			t.days.settled.Store(start, now.Add(time.Minute))
		}
	}
}

func (t *Trail) hasExpired(start, now time.Time) bool {
	return start.Add(day).Before(now.Add(-t.config.Retention))
}

// ensureDay attaches a finished table, which unlike PARTITION OF does not lock readers and writers out of the parent.
func (t *Trail) ensureDay(ctx context.Context, start time.Time) error {
	name := start.Format(partitionName)
	const find = `SELECT EXISTS (SELECT FROM pg_inherits JOIN pg_class ON oid = inhrelid WHERE inhparent = 'privilege_audit'::regclass AND relname = $1)`
	var exists bool
	if err := t.pool.QueryRow(ctx, find, name).Scan(&exists); err != nil || exists {
		return err
	}
	err := pgx.BeginTxFunc(ctx, t.pool, pgx.TxOptions{BeginQuery: beginWrite}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, alterLock); err != nil {
			return err
		}
		if err := tx.QueryRow(ctx, find, name).Scan(&exists); err != nil || exists {
			return err
		}
		// Rows are moved twice: most before the lock, and under it those that came meanwhile.
		from, to := start.Format(time.RFC3339), start.Add(day).Format(time.RFC3339)
		move := fmt.Sprintf(`WITH moved AS (DELETE FROM privilege_audit_stray WHERE time >= '%s' AND time < '%s' RETURNING *)
			INSERT INTO %s SELECT * FROM moved`, from, to, name)
		_, err := tx.Exec(ctx, fmt.Sprintf(`SET LOCAL lock_timeout = '250ms';
			CREATE TABLE %[1]s (LIKE privilege_audit INCLUDING DEFAULTS INCLUDING INDEXES, CHECK (time >= '%[2]s' AND time < '%[3]s'));
			%[4]s; LOCK TABLE privilege_audit_stray; %[4]s;
			ALTER TABLE privilege_audit ATTACH PARTITION %[1]s FOR VALUES FROM ('%[2]s') TO ('%[3]s')`, name, from, to, move))
		return err
	})
	if err != nil {
		return fmt.Errorf("create the partition %s: %w", name, err)
	}
	return nil
}

func (t *Trail) tendPartitions(ctx context.Context) error {
	now, err := t.expiryClock(ctx)
	if err != nil {
		return err
	}
	t.days.settled.Clear()
	today := now.UTC().Truncate(day)
	// A record from far in the future expires by when it came.
	_, err = t.pool.Exec(ctx, `DELETE FROM privilege_audit_stray WHERE least(time, received_at) < $1`, now.Add(-t.config.Retention))
	if err != nil {
		return err
	}
	rows, _ := t.pool.Query(ctx, `SELECT DISTINCT date_trunc('day', time, 'UTC') FROM privilege_audit_stray WHERE time < $1`, today)
	wanted, err := pgx.CollectRows(rows, pgx.RowTo[time.Time])
	for ahead := range daysAhead + 1 {
		wanted = append(wanted, today.AddDate(0, 0, ahead))
	}
	for _, start := range wanted {
		err = errors.Join(err, t.ensureDay(ctx, start.UTC()))
	}
	return errors.Join(err, t.dropExpired(ctx, now))
}

// dropExpired leaves alone any partition that it did not name.
func (t *Trail) dropExpired(ctx context.Context, now time.Time) error {
	rows, _ := t.pool.Query(ctx, `SELECT relname::text FROM pg_inherits JOIN pg_class ON oid = inhrelid WHERE inhparent = 'privilege_audit'::regclass`)
	names, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	for _, name := range names {
		if start, err := time.Parse(partitionName, name); err != nil || !t.hasExpired(start, now) {
			continue
		}
		err := pgx.BeginTxFunc(ctx, t.pool, pgx.TxOptions{BeginQuery: beginAlter}, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, fmt.Sprintf(`SELECT pg_advisory_xact_lock(%d); DROP TABLE IF EXISTS %s`, alterLock, name))
			return err
		})
		if err != nil {
			return fmt.Errorf("drop the partition %s: %w", name, err)
		}
		t.log.Info("dropped a day of records past audit.retention", "partition", name)
	}
	return nil
}
