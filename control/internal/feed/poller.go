package feed

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	pollInterval = 500 * time.Millisecond
	// heartbeatAfter leaves room for the wait for the next poll.
	heartbeatAfter = syncv1.HeartbeatInterval - pollInterval*3/2
	// headTimeout is for the first query of a poll, and pollTimeout for all of it, a large core included.
	headTimeout = 3 * time.Second
	pollTimeout = 20 * time.Second
	// failurePause keeps those who ask for polls from hammering a database in trouble.
	failurePause = 50 * time.Millisecond
)

// poller turns the database's states into views. Only its goroutine uses it.
type poller struct {
	*Feed
	own *pgxpool.Pool
	// latest is the last view that it published.
	latest *view
	// polledAt is when the last poll that succeeded began.
	polledAt time.Time
}

func (p *poller) run(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	var complaint string
	for ctx.Err() == nil {
		switch err := p.polls.do(func() error { return p.pollAndRepair(ctx) }); {
		case ctx.Err() != nil:
			return
		case err != nil:
			p.metrics.pollFailures.Inc()
			if err.Error() != complaint {
				complaint = err.Error()
				p.log.Error("cannot read the database; sidecars get no updates", "error", err)
			}
			pause(ctx, failurePause)
		case complaint != "":
			complaint = ""
			p.log.Info("the database can be read again")
		}
		select {
		case <-p.polls.wanted:
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

func (p *poller) pollAndRepair(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	for range 3 {
		var needed *repair
		if err := p.poll(ctx); !errors.As(err, &needed) {
			return err
		}
		if err := p.repair(ctx, needed); err != nil {
			return fmt.Errorf("%w: %w", needed, err)
		}
		if needed.restoredEpoch != "" {
			// What this replica saw before the restore is no longer evidence of one.
			p.latest = nil
		}
	}
	return errors.New("the database keeps changing its identity")
}

// poll publishes a view if the database has moved or a heartbeat is due. Its
// error is a *repair if the database must be put in order first.
func (p *poller) poll(ctx context.Context) error {
	confirmedAt := time.Now()
	headCtx, cancel := context.WithTimeout(ctx, headTimeout)
	defer cancel()
	tx, err := p.own.BeginTx(headCtx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly})
	if err != nil {
		return err
	}
	defer func() {
		closing, cancel := context.WithTimeout(ctx, headTimeout)
		defer cancel()
		_ = tx.Rollback(closing)
	}()
	now, err := readHead(headCtx, tx)
	if err != nil {
		return err
	}
	if err := now.check(ctx, tx, p.latest); err != nil {
		return err
	}
	previous := p.latest
	moved := previous == nil || !previous.position.Equal(now.position)
	if !moved && confirmedAt.Sub(previous.confirmedAt) < heartbeatAfter {
		p.polledAt = confirmedAt
		return nil
	}
	next, err := readView(ctx, tx, now, previous, confirmedAt)
	if err != nil {
		return err
	}
	p.latest = next
	p.hub.publish(next)
	p.metrics.confirmed.Set(float64(confirmedAt.UnixMilli()) / 1000)
	if moved {
		p.noteMove(previous, next, now)
	}
	p.polledAt = confirmedAt
	return nil
}

func (p *poller) noteMove(previous, next *view, now *head) {
	p.metrics.revision.Set(float64(next.position.Revision))
	if previous == nil || previous.position.Epoch != next.position.Epoch {
		p.log.Info("following the database", "epoch", next.position.Epoch, "revision", next.position.Revision)
		p.recorder.Rewrite()
		return
	}
	for _, change := range next.changes {
		p.metrics.noticeLag.Observe(float64(max(0, now.clock-change.Mark)) / 1e6)
	}
	p.metrics.notices.expect(len(next.changes), p.polledAt, time.Now())
}
