package store

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// maxChangedKeys is the most keys that one revision lists.
const maxChangedKeys = 10_000

// Tx is a write in progress. It holds the lock on the state row.
type Tx struct {
	pgx.Tx
	store *Store
	actor Actor
	state state
	// now is the database's clock just after the lock was taken.
	now time.Time
	// dryRun says that the write will be rolled back in any case, so a refusal is no attempt.
	dryRun bool

	core, allKeys, newEpoch bool
	// keys says of each changed record whether it is a new user.
	keys   map[int64]bool
	logged []pendingEntry
	// nextCore is the core after the write, if the write has compiled it.
	nextCore *compiledCore
	// seen is what view returns.
	seen *tenantView
	// progress may be nil.
	progress Progress
}

// TouchCore says that the write changes what every sidecar holds in full.
func (tx *Tx) TouchCore() { tx.core = true }

// TouchAll says that any record may have changed.
func (tx *Tx) TouchAll() { tx.allKeys, tx.keys = true, nil }

// TouchKeys says that the write changes these records.
func (tx *Tx) TouchKeys(keys ...string) {
	for _, key := range keys {
		tx.touchKey(key, false)
	}
}

func (tx *Tx) touchKey(key string, created bool) {
	if tx.allKeys {
		return
	}
	tx.keys[int64(syncv1.HashKey(key))] = created //nolint:gosec // Postgres has no unsigned type; the bits are kept.
	if len(tx.keys) > maxChangedKeys {
		tx.TouchAll()
	}
}

// NewEpoch makes the write's revision the first of a new epoch.
func (tx *Tx) NewEpoch() {
	tx.newEpoch = true
	tx.TouchCore()
	tx.TouchAll()
}

// Position is where the database stood before this write.
func (tx *Tx) Position() Position { return tx.state.Position }

func (tx *Tx) touched() bool { return tx.core || tx.allKeys || len(tx.keys) > 0 }

// Write runs change in a transaction that holds the state row's lock. If change
// touched anything, the write is a new revision. It returns the position after
// the write. change must not call Write, nor use the pool.
func (s *Store) Write(ctx context.Context, actor Actor, change func(*Tx) error) (Position, error) {
	leave, err := enter(ctx, s.writing)
	if err != nil {
		return Position{}, err
	}
	defer leave()
	tx := &Tx{store: s, actor: actor.storable(), keys: map[int64]bool{}}
	// The time-out frees the lock if this process freezes or is cut off while it holds it.
	options := pgx.TxOptions{BeginQuery: `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '2min'` + withoutJIT}
	err = pgx.BeginTxFunc(ctx, s.pool, options, func(begun pgx.Tx) error {
		tx.Tx = begun
		err := tx.QueryRow(ctx, `SELECT *, clock_timestamp() FROM (SELECT `+stateColumns+` FROM state FOR UPDATE) AS locked`).
			Scan(append(tx.state.targets(), &tx.now)...)
		if err != nil {
			return err
		}
		if actor.Confirm != nil {
			if err := actor.Confirm(ctx, tx); err != nil {
				return err
			}
		}
		if err := change(tx); err != nil {
			return err
		}
		if err := tx.writeLog(ctx); err != nil || !tx.touched() {
			return err
		}
		return tx.makeRevision(ctx)
	})
	if err != nil {
		if !tx.dryRun {
			err = s.Report(ctx, actor, err)
		}
		return Position{}, err
	}
	if tx.nextCore != nil {
		tx.nextCore.at = tx.state.core()
		s.cached.Store(tx.nextCore)
	}
	if notify := s.onCommit.Load(); notify != nil && tx.touched() {
		(*notify)()
	}
	return tx.state.Position, nil
}

// OnCommit sets the function that is called after each revision that this store makes. It must not block.
func (s *Store) OnCommit(notify func()) { s.onCommit.Store(&notify) }

func (tx *Tx) nextRevision() int64 { return tx.state.Revision + 1 }

// makeRevision comes last, so that the mark is close to the commit.
func (tx *Tx) makeRevision(ctx context.Context) error {
	epoch := tx.state.Epoch
	if tx.newEpoch {
		epoch = uuid.NewString()
	}
	keys, created := make([]int64, 0, len(tx.keys)), 0
	for key, isNew := range tx.keys {
		if keys = append(keys, key); isNew {
			keys[created], keys[len(keys)-1] = key, keys[created]
			created++
		}
	}
	return tx.QueryRow(ctx, `
		WITH next AS (
			SELECT revision + 1 AS next_revision,
				greatest(mark + 1, (extract(epoch FROM clock_timestamp()) * 1000000)::bigint) AS next_mark
			FROM state
		), bumped AS (
			UPDATE state SET epoch = $1, revision = next_revision, mark = next_mark,
				core_revision = CASE WHEN $2 THEN next_revision ELSE core_revision END,
				core_mark = CASE WHEN $2 THEN next_mark ELSE core_mark END
			FROM next RETURNING state.*
		), noted AS (
			INSERT INTO changes (revision, mark, core, all_keys, keys, created) SELECT revision, mark, $2, $3, $4, $5 FROM bumped
		)
		SELECT `+stateColumns+`, pg_notify('portcullis', '') FROM bumped`,
		epoch, tx.core, tx.allKeys, keys, created).Scan(append(tx.state.targets(), nil)...)
}
