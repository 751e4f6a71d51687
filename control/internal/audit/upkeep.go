package audit

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	choreInterval = time.Hour
	choreRetry    = time.Minute
	choreTimeout  = 10 * time.Minute
	// openStreamAge is the least for which a stream that may go on is kept. Without its row, all its past would be a gap.
	openStreamAge = 400 * day
)

type chore struct {
	name string
	work func(context.Context) error
}

// Upkeep adds a task that every replica runs at its start and then hourly, and
// again after a minute if it fails. Call it before Run.
func (t *Trail) Upkeep(name string, work func(context.Context) error) {
	t.chores = append(t.chores, chore{name, work})
	t.metrics.choreFailures.WithLabelValues(name)
}

// Tend runs every task of Upkeep now.
func (t *Trail) Tend(ctx context.Context) (err error) {
	for _, c := range t.chores {
		err = errors.Join(err, c.run(ctx))
	}
	return err
}

func (c chore) run(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, choreTimeout)
	defer cancel()
	if err := c.work(ctx); err != nil {
		return fmt.Errorf("upkeep of %s: %w", c.name, err)
	}
	return nil
}

func (t *Trail) keepUp(ctx context.Context) {
	due := make([]time.Time, len(t.chores))
	for running := true; running; running = pause(ctx, choreRetry) {
		for i, c := range t.chores {
			if time.Now().Before(due[i]) {
				continue
			}
			if err := c.run(ctx); err == nil {
				due[i] = time.Now().Add(choreInterval)
			} else if ctx.Err() == nil {
				t.metrics.choreFailures.WithLabelValues(c.name).Inc()
				t.log.Warn("upkeep failed, and will be tried again", "error", err)
			}
		}
	}
}

// expiryClock is the earlier of this replica's clock and the database's, so that one that jumps ahead deletes nothing.
func (t *Trail) expiryClock(ctx context.Context) (now time.Time, _ error) {
	err := t.pool.QueryRow(ctx, `SELECT least(now(), $1::timestamptz)`, time.Now()).Scan(&now)
	return now, err
}

// prune keeps a stream for at least as long as its records, since only its row keeps them from being stored twice.
func (t *Trail) prune(ctx context.Context) error {
	now, err := t.expiryClock(ctx)
	if err != nil {
		return err
	}
	remove := func(age time.Duration, sql string) {
		_, failure := t.pool.Exec(ctx, sql, now.Add(-age))
		err = errors.Join(err, failure)
	}
	longest := max(t.config.Retention, t.config.RollupRetention)
	remove(minuteRetention+2*time.Hour, `DELETE FROM audit_rollups WHERE span = 60 AND start < $1`)
	remove(t.config.RollupRetention+time.Hour, `DELETE FROM audit_rollups WHERE start < $1`)
	remove(longest, `DELETE FROM audit_gaps WHERE noticed_at < $1`)
	remove(longest, `DELETE FROM audit_streams WHERE ending <> '' AND last_seen < $1`)
	remove(max(longest, openStreamAge), `DELETE FROM audit_streams WHERE last_seen < $1`)
	remove(day, `DELETE FROM audit_guest_tenants WHERE last_seen < $1`)
	remove(0, `DELETE FROM audit_watches WHERE until < $1`)
	remove(tailAge, `DELETE FROM audit_inbox WHERE position IS NOT NULL AND received_at < $1`)
	return err
}
