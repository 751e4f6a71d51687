// Package fleet keeps, in Postgres, which sidecars may be deciding and what
// each has acknowledged, so that any replica can answer for all of them.
package fleet

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// Channel is notified when a sidecar's acknowledgement or state changes.
const Channel = "portcullis_fleet"

// The states of a sidecar.
const (
	// Connected sidecars follow a replica.
	Connected = "connected"
	// Lost sidecars went without signing off, and could still be deciding.
	Lost = "lost"
	// Expired sidecars have been lost for longer than their max staleness.
	Expired = "expired"
)

// Sidecar is one member of the fleet.
type Sidecar struct {
	ID      string `json:"id"`
	Name    string `json:"name"`
	Service string `json:"service"`
	Version string `json:"version"`
	Address string `json:"address"`
	Replica string `json:"replica"`
	State   string `json:"state" enum:"connected,lost,expired"`
	// Revision is the last one acknowledged in the present epoch, or zero.
	Revision     int64 `json:"revision"`
	LagRevisions int64 `json:"lagRevisions"`
	// LagSeconds is the age of the oldest revision that it has not acknowledged.
	LagSeconds float64            `json:"lagSeconds"`
	LastSeen   time.Time          `json:"lastSeen"`
	Error      string             `json:"error"`
	HitRatios  map[string]float64 `json:"hitRatios"`
}

// Listing is the fleet at one moment.
type Listing struct {
	Revision int64     `json:"revision"`
	Sidecars []Sidecar `json:"items"`
}

// Fleet reads the sidecars of every replica.
type Fleet struct {
	pool *pgxpool.Pool

	mutex sync.Mutex
	news  chan struct{}

	// turn guards latest. It is a channel so that a caller can give up.
	turn   chan struct{}
	latest *roll
}

// New returns the fleet of a database.
func New(pool *pgxpool.Pool) *Fleet {
	return &Fleet{pool: pool, news: make(chan struct{}), turn: make(chan struct{}, 1)}
}

// List returns every sidecar that has not signed off, by service and name.
func (f *Fleet) List(ctx context.Context) (Listing, error) {
	all, err := f.read(ctx, true)
	if err != nil {
		return Listing{}, err
	}
	return all.Listing, nil
}

// A row whose replica died has no left_at. That replica may have sent updates
// for a SilenceLimit after the last status, which it may not have stored yet.
var (
	isConnected = fmt.Sprintf("(s.left_at IS NULL AND s.last_seen > now() - interval '%d ms')", syncv1.SilenceLimit.Milliseconds())
	expiry      = fmt.Sprintf("(coalesce(s.left_at, s.last_seen + interval '%d ms') + s.max_staleness)",
		(syncv1.SilenceLimit + syncv1.HeartbeatInterval + flushInterval).Milliseconds())
	stateOfRow = fmt.Sprintf("CASE WHEN %s THEN '%s' WHEN %s > now() THEN '%s' ELSE '%s' END", isConnected, Connected, expiry, Lost, Expired)
)

// The join yields one row even for an empty fleet, so one statement reads
// everything. The LIMIT keeps the planner's estimate, and so its JIT compiler, down.
var rollQuery = `
	WITH head AS MATERIALIZED (
		SELECT state.epoch, state.revision, state.fingerprint <> '' AND (
			state.fingerprint IS DISTINCT FROM database_fingerprint()
			OR server_started_at IS DISTINCT FROM pg_postmaster_start_time() OR settles_at > now()) AS unsettled
		FROM state, sync_state LIMIT 1)
	SELECT head.epoch::text, head.revision, head.unsettled, coalesce(s.id::text, ''), coalesce(s.name, ''), coalesce(s.service, ''),
		coalesce(s.version, ''), coalesce(s.address, ''), coalesce(s.replica, ''), ` + stateOfRow + `,
		CASE WHEN s.epoch = head.epoch THEN s.revision ELSE 0 END,
		greatest(0, extract(epoch FROM now() - CASE
			WHEN s.epoch IS DISTINCT FROM head.epoch THEN s.connected_at
			WHEN s.revision >= head.revision THEN now()
			ELSE to_timestamp(coalesce((SELECT mark FROM changes WHERE revision = s.revision + 1), s.mark) / 1e6) END))::float8,
		coalesce(s.last_seen, now()), coalesce(s.error, ''), coalesce(s.hit_ratios, '{}')
	FROM head LEFT JOIN sidecars s ON s.outcome IS NULL OR $1 AND s.outcome = 'expired'
	ORDER BY s.service, s.name, s.id`

// roll is one reading of the fleet.
type roll struct {
	Listing
	epoch string
	// unsettled says that the database may have lost rows of sidecars, which are still to come back.
	unsettled         bool
	started, finished time.Time
}

func (f *Fleet) read(ctx context.Context, withLongExpired bool) (*roll, error) {
	result := &roll{Listing: Listing{Sidecars: []Sidecar{}}, started: time.Now()}
	rows, err := f.pool.Query(ctx, rollQuery, withLongExpired)
	if err != nil {
		return nil, fmt.Errorf("reading the fleet: %w", err)
	}
	sidecars, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (s Sidecar, err error) {
		err = row.Scan(&result.epoch, &result.Revision, &result.unsettled, &s.ID, &s.Name, &s.Service, &s.Version, &s.Address,
			&s.Replica, &s.State, &s.Revision, &s.LagSeconds, &s.LastSeen, &s.Error, &s.HitRatios)
		s.LagRevisions, s.LastSeen = max(0, result.Revision-s.Revision), s.LastSeen.UTC()
		return s, err
	})
	if err == nil && len(sidecars) == 0 {
		err = pgx.ErrNoRows
	}
	if err != nil {
		return nil, fmt.Errorf("reading the fleet: %w", err)
	}
	if sidecars[0].ID != "" {
		result.Sidecars = sidecars
	}
	result.finished = time.Now()
	return result, nil
}
