package anomaly

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// The pause between rounds grows with the users in the last, since they are what costs.
	pausePerUser = time.Millisecond
	maxPause     = 10 * time.Second
	// groupSize bounds the baselines in memory.
	groupSize = 1000
)

// The time-out frees the lock if this process freezes or is cut off while it holds it.
var roundOptions = pgx.TxOptions{
	BeginQuery: `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '2min'; SET LOCAL jit = off`,
}

// scoreRound does a round if one is due and no other replica is at it. It
// dequeues, learns and alerts in one transaction, so each observation counts once.
func (d *Detector) scoreRound(ctx context.Context) (more bool, _ error) {
	err := pgx.BeginTxFunc(ctx, d.pool, roundOptions, func(tx pgx.Tx) error {
		// A time further off than any pause was set before the database's clock stepped back.
		turn, err := tx.Exec(ctx, `SELECT FROM baseline_rounds
			WHERE due_at NOT BETWEEN now() AND now() + $1::interval AND EXISTS (SELECT FROM baseline_queue) FOR UPDATE SKIP LOCKED`, 2*maxPause)
		if err != nil || turn.RowsAffected() == 0 {
			return err
		}
		byUser, total, err := d.dequeue(ctx, tx)
		if err != nil {
			return err
		}
		var found []finding
		for users := range slices.Chunk(slices.Sorted(maps.Keys(byUser)), groupSize) {
			if found, err = d.scoreUsers(ctx, tx, users, byUser, found); err != nil {
				return err
			}
		}
		// Last, because it takes locks that others want.
		if err := d.publish(ctx, tx, found); err != nil {
			return err
		}
		pause := min(time.Duration(len(byUser))*pausePerUser, maxPause)
		if more = total >= d.limits.round; more {
			pause = 0
		}
		_, err = tx.Exec(ctx, `UPDATE baseline_rounds SET due_at = now() + $1::interval`, pause)
		return err
	})
	return more, err
}

func (d *Detector) dequeue(ctx context.Context, tx pgx.Tx) (byUser map[string][]*observation, total int, _ error) {
	rows, _ := tx.Query(ctx, `DELETE FROM baseline_queue WHERE id IN (
			SELECT id FROM (SELECT id, sum(size) OVER (ORDER BY id) - size AS ahead FROM baseline_queue) AS queue WHERE ahead < $1)
		RETURNING size, observations`, d.limits.round)
	var (
		size int
		data []byte
	)
	byUser = map[string][]*observation{}
	_, err := pgx.ForEachRow(rows, []any{&size, &data}, func() error {
		total += size
		observed, err := decodeObservations(data)
		if errors.Is(err, errDamaged) {
			d.log.Warn("a queued chunk is damaged, and goes unscored", "observations", size)
			return nil
		} else if err != nil {
			return fmt.Errorf("leave a queued chunk to another replica: %w", err)
		}
		for i := range observed {
			byUser[observed[i].user] = append(byUser[observed[i].user], &observed[i])
		}
		return nil
	})
	return byUser, total, err
}

// scoreUsers appends to found.
func (d *Detector) scoreUsers(ctx context.Context, tx pgx.Tx, users []string, byUser map[string][]*observation, found []finding) ([]finding, error) {
	kept, err := d.load(ctx, tx, users)
	if err != nil {
		return nil, err
	}
	for _, one := range kept {
		found = append(found, one.take(byUser[one.user])...)
	}
	return found, save(ctx, tx, kept)
}

func (d *Detector) publish(ctx context.Context, tx pgx.Tx, found []finding) error {
	if err := savePeaks(ctx, tx, found); err != nil {
		return err
	}
	for _, one := range found {
		if one.alerts {
			if err := d.respond(ctx, tx, one.Peak); err != nil {
				return err
			}
		}
	}
	return nil
}
