package fleet

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	flushInterval = time.Second
	flushTimeout  = 5 * time.Second
	// lastFlushTimeout is how long a dead database can delay a stop.
	lastFlushTimeout = 2 * time.Second
	retryPause       = 100 * time.Millisecond
)

// Recorder writes the rows of one replica's streams, in batches.
type Recorder struct {
	fleet   *Fleet
	replica string
	log     *slog.Logger
	urgent  chan struct{}

	mutex    sync.Mutex
	sessions map[*Session]struct{}
}

// NewRecorder returns a recorder that stores nothing until it runs.
func NewRecorder(fleet *Fleet, replica string, log *slog.Logger) *Recorder {
	return &Recorder{
		fleet: fleet, replica: printable(replica, maxLabelLength), log: log,
		urgent: make(chan struct{}, 1), sessions: map[*Session]struct{}{},
	}
}

// Run writes through the pool until ctx ends, and then once more.
func (r *Recorder) Run(ctx context.Context, pool *pgxpool.Pool) {
	ticker := time.NewTicker(flushInterval)
	defer ticker.Stop()
	for failing := false; ctx.Err() == nil; {
		select {
		case <-r.urgent:
		case <-ticker.C:
		case <-ctx.Done():
			continue
		}
		started := time.Now()
		err := r.flush(ctx, pool, flushTimeout)
		if err != nil && ctx.Err() == nil {
			if !failing {
				r.log.Warn("cannot store the sidecars' statuses", "error", err)
			}
			time.Sleep(retryPause)
		}
		failing = err != nil
		rest(started, time.Now())
	}
	if err := r.flush(context.WithoutCancel(ctx), pool, lastFlushTimeout); err != nil {
		r.log.Warn("cannot store that this replica's sidecars have left", "error", err)
	}
}

// Rewrite stores every session again, for a database that may have lost them.
func (r *Recorder) Rewrite() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for s := range r.sessions {
		s.dirty = true
	}
	r.hurry()
}

func (r *Recorder) hurry() {
	select {
	case r.urgent <- struct{}{}:
	default:
	}
}

// entry is a session as it was when a batch took it.
type entry struct {
	session *Session
	row     row
	waiting []chan<- error
}

func (r *Recorder) flush(ctx context.Context, pool *pgxpool.Pool, timeout time.Duration) error {
	batch := r.takeBatch()
	if len(batch) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	written, err := r.write(ctx, pool, batch)
	r.settle(batch, written, err)
	if err == nil {
		r.fleet.Wake()
	}
	return err
}

func (r *Recorder) takeBatch() map[string]entry {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	batch := map[string]entry{}
	for s := range r.sessions {
		_, taken := batch[s.row.ID]
		switch {
		case !s.dirty:
		case s.row.Gone && s.row.ConnectedAt == nil:
			// It never joined, and must not take the row from a stream that since has.
			delete(r.sessions, s)
		case taken:
			// One statement cannot write a row twice.
			r.hurry()
		default:
			s.row.SilentSeconds = time.Since(s.lastSeen).Seconds()
			batch[s.row.ID] = entry{s, s.row, s.waiting}
			s.dirty, s.waiting = false, nil
		}
	}
	return batch
}

func (r *Recorder) settle(batch map[string]entry, written map[string]time.Time, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for id, e := range batch {
		connectedAt, ours := written[id]
		switch s := e.session; {
		case err != nil:
			// A join is not tried again: its caller gives up.
			s.dirty = s.dirty || e.row.ConnectedAt != nil
		case !ours:
			delete(r.sessions, s)
			close(s.superseded)
			e.waiting, s.waiting = append(e.waiting, s.waiting...), nil
		case e.row.Gone:
			delete(r.sessions, s)
		default:
			s.row.ConnectedAt = &connectedAt
		}
		for _, outcome := range e.waiting {
			outcome <- err
		}
	}
}

// The statement inserts as well as updates, so a row that a restore lost or
// turned back is put right. A session writes unless a later one has the row.
// An acknowledgement is taken only if it is a point of this database's
// history; one that is not, or has been pruned, leaves the last in place.
const upsert = `
	INSERT INTO sidecars AS s (id, session, connected_at, name, service, version, address, replica, max_staleness,
		last_seen, left_at, outcome, epoch, revision, mark, error, hit_ratios)
	SELECT r.id, r.session,
		coalesce(r.connected_at, greatest(clock_timestamp(), (SELECT connected_at + interval '1 microsecond' FROM sidecars WHERE id = r.id))),
		r.name, r.service, r.version, r.address, $2::text, r.staleness_seconds * interval '1 second',
		clock_timestamp() - r.silent_seconds * interval '1 second', CASE WHEN r.gone THEN clock_timestamp() END,
		CASE WHEN r.signed_off THEN 'signed off' END, known.epoch, known.revision, known.mark, r.error, r.hit_ratios
	FROM jsonb_to_recordset($1::text::jsonb) AS r (id uuid, session uuid, connected_at timestamptz, name text, service text, version text,
		address text, staleness_seconds bigint, silent_seconds float8, gone boolean, signed_off boolean,
		epoch text, revision bigint, mark bigint, error text, hit_ratios jsonb)
	LEFT JOIN LATERAL (SELECT state.epoch, c.revision, c.mark FROM state, changes c
		WHERE state.epoch::text = r.epoch AND c.revision = r.revision AND c.mark = r.mark LIMIT 1) known ON true
	ORDER BY r.id
	ON CONFLICT (id) DO UPDATE SET session = excluded.session, connected_at = excluded.connected_at, name = excluded.name,
		service = excluded.service, version = excluded.version, address = excluded.address, replica = excluded.replica,
		max_staleness = excluded.max_staleness, last_seen = excluded.last_seen, left_at = excluded.left_at,
		outcome = excluded.outcome, error = excluded.error, hit_ratios = excluded.hit_ratios,
		epoch    = CASE WHEN s.session = excluded.session THEN coalesce(excluded.epoch, s.epoch) ELSE excluded.epoch END,
		revision = CASE WHEN s.session = excluded.session THEN coalesce(excluded.revision, s.revision) ELSE excluded.revision END,
		mark     = CASE WHEN s.session = excluded.session THEN coalesce(excluded.mark, s.mark) ELSE excluded.mark END
	WHERE s.session = excluded.session OR s.connected_at < excluded.connected_at
	RETURNING id::text, connected_at`

// write returns the rows that it wrote, with the time their streams began.
func (r *Recorder) write(ctx context.Context, pool *pgxpool.Pool, batch map[string]entry) (map[string]time.Time, error) {
	rows, durable := make([]row, 0, len(batch)), false
	for _, e := range batch {
		rows, durable = append(rows, e.row), durable || len(e.waiting) > 0
	}
	encoded, err := json.Marshal(rows)
	if err != nil {
		return nil, err
	}
	// A batch of statements is one transaction and one round trip.
	statements, written := &pgx.Batch{}, map[string]time.Time{}
	if !durable {
		// A status lost in a crash only makes its sidecar look further behind.
		statements.Queue(`SELECT set_config('synchronous_commit', 'off', true)`)
	}
	statements.Queue(upsert, string(encoded), r.replica).Query(func(rows pgx.Rows) error {
		var id string
		var connectedAt time.Time
		_, err := pgx.ForEachRow(rows, []any{&id, &connectedAt}, func() error {
			written[id] = connectedAt
			return nil
		})
		return err
	})
	statements.Queue(`SELECT pg_notify($1, '')`, Channel)
	if err := pool.SendBatch(ctx, statements).Close(); err != nil {
		return nil, fmt.Errorf("writing the fleet: %w", err)
	}
	return written, nil
}
