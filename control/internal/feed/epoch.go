package feed

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// system is the actor of what the feed does by itself.
var system = store.Actor{Name: "portcullis", Via: "system", Administrator: true, Unlimited: true}

var errLoading = errors.New("a table or its primary key is missing; a dump may still be loading")

// head is where the database stands, and what identifies it.
type head struct {
	position     *syncv1.Position
	coreRevision int64
	// clock is the database's time and epochMark the start of the epoch, on the scale of marks.
	clock, epochMark int64
	// recorded is the fingerprint of the database in which the epoch began, or empty before control's first start.
	recorded, fingerprint string
	restarted, hasKey     bool
}

// readHead has a LIMIT so that the planner, which has no statistics for
// one-row tables, does not find the query worth its JIT compiler.
func readHead(ctx context.Context, db store.Querier) (*head, error) {
	h := &head{position: &syncv1.Position{}}
	err := db.QueryRow(ctx, `SELECT epoch::text, revision, mark, core_revision, (extract(epoch FROM clock_timestamp()) * 1e6)::bigint,
			epoch_mark, fingerprint, coalesce(database_fingerprint(), ''),
			server_started_at IS DISTINCT FROM pg_postmaster_start_time(), EXISTS (SELECT FROM signing_keys)
		FROM state, sync_state LIMIT 1`).Scan(&h.position.Epoch, &h.position.Revision, &h.position.Mark, &h.coreRevision, &h.clock,
		&h.epochMark, &h.recorded, &h.fingerprint, &h.restarted, &h.hasKey)
	if errors.Is(err, pgx.ErrNoRows) || err == nil && h.fingerprint == "" {
		return nil, errLoading
	}
	return h, err
}

// repair says that nothing may be served until the database is put in order.
type repair struct {
	// restoredEpoch, if set, must end.
	restoredEpoch string
	reason        string
}

func (r *repair) Error() string { return r.reason }

// check returns a *repair if one is needed. last is this replica's latest view, if any.
func (h *head) check(ctx context.Context, db store.Querier, last *view) error {
	epoch := h.position.Epoch
	switch {
	case h.recorded == "" && last == nil:
		return &repair{reason: "the database is new"}
	case h.recorded != h.fingerprint:
		return &repair{epoch, "the database's fingerprint has changed"}
	case last == nil || last.position.Equal(h.position):
	case last.position.Epoch != epoch:
		if h.epochMark < last.position.Mark {
			return &repair{epoch, "the database is back in an earlier epoch"}
		}
	default:
		if lost, err := lostFromHistory(ctx, db, last.position); err != nil {
			return err
		} else if lost {
			return &repair{epoch, fmt.Sprintf("revision %d, which this replica saw, is no longer in the database's history", last.position.Revision)}
		}
	}
	if h.restarted || !h.hasKey {
		return &repair{reason: "the database has restarted or has no signing key"}
	}
	return nil
}

// lostFromHistory reports whether a position is of the database's epoch and
// yet never happened in it. Marks rise with revisions, so even a pruned
// revision must be older than every one that follows it.
func lostFromHistory(ctx context.Context, db store.Querier, position *syncv1.Position) (lost bool, err error) {
	err = db.QueryRow(ctx, `SELECT epoch::text = $1 AND (revision < $2 OR revision = $2 AND mark <> $3 OR coalesce((
			SELECT CASE WHEN c.revision = $2 THEN c.mark <> $3 ELSE c.mark <= $3 END
			FROM changes c WHERE c.revision >= $2 ORDER BY c.revision LIMIT 1), false))
		FROM state LIMIT 1`, position.GetEpoch(), position.GetRevision(), position.GetMark()).Scan(&lost)
	return lost, err
}

// repair looks again under the write lock, so of several replicas only the first acts.
func (f *Feed) repair(ctx context.Context, needed *repair) error {
	var ended bool
	position, err := f.store.Write(ctx, system, func(tx *store.Tx) error {
		now, err := readHead(ctx, tx)
		if err != nil {
			return err
		}
		if err := fleet.NoteServer(ctx, tx); err != nil {
			return err
		}
		if !now.hasKey {
			if _, err := addKey(ctx, tx); err != nil {
				return err
			}
		}
		if ended = needed.restoredEpoch == now.position.Epoch; ended {
			return startEpoch(ctx, tx, now, needed.reason)
		}
		if now.recorded == "" {
			return recordEpoch(ctx, tx, now)
		}
		return nil
	})
	if err == nil && ended {
		f.metrics.restores.Inc()
		f.log.Warn("the database has been restored or copied, so a new epoch begins", "evidence", needed.reason, "epoch", position.Epoch)
	}
	return err
}

// NewEpoch voids everything signed so far, as after a restore that control could not notice.
func (f *Feed) NewEpoch(ctx context.Context, actor store.Actor) (store.Position, error) {
	return f.store.Write(ctx, actor, func(tx *store.Tx) error {
		now, err := readHead(ctx, tx)
		if err != nil {
			return err
		}
		return startEpoch(ctx, tx, now, "requested")
	})
}

func startEpoch(ctx context.Context, tx *store.Tx, now *head, reason string) error {
	tx.NewEpoch()
	tx.Log("create", "epoch", "", map[string]any{"epoch": now.position.Epoch, "revision": now.position.Revision}, map[string]any{"reason": reason})
	if err := recordEpoch(ctx, tx, now); err != nil {
		return err
	}
	return fleet.NoteRestore(ctx, tx)
}

func recordEpoch(ctx context.Context, tx pgx.Tx, now *head) error {
	_, err := tx.Exec(ctx, `WITH noted AS (UPDATE state SET fingerprint = $1) UPDATE sync_state SET epoch_mark = $2`,
		now.fingerprint, max(now.clock, now.position.Mark+1))
	return err
}

// weigh takes a position that control once signed. If the present epoch has
// no such position, the database has been restored, and weigh ends the epoch.
func (f *Feed) weigh(ctx context.Context, current *view, signed *syncv1.Position, holder string) error {
	if signed.GetEpoch() != current.position.Epoch || signed.Equal(current.position) {
		return nil
	}
	lost, err := lostFromHistory(ctx, f.pool, signed)
	if lost {
		reason := fmt.Sprintf("%s has revision %d, which is not in the database's history", holder, signed.GetRevision())
		err = f.repair(ctx, &repair{signed.GetEpoch(), reason})
	}
	if err == nil {
		// If the position was not found lost, that may be because another replica has just ended the epoch.
		_, err = f.refresh(ctx)
	}
	return err
}
