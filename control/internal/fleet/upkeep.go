package fleet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	// SettlingTime is how long sidecars get to come back to a database that may have lost their rows.
	SettlingTime = 3 * time.Second
	// retention is how long a row outlasts its sidecar's last possible decision.
	retention = 24 * time.Hour
)

// Why Forget refuses.
var (
	ErrNotFound  = errors.New("no such sidecar")
	ErrConnected = errors.New("the sidecar is connected; stop it first")
)

// Forget removes a lost or expired sidecar, so that waits no longer name it.
// It returns the sidecar's id, name, service, address, state and last contact.
func Forget(ctx context.Context, tx pgx.Tx, id string) (Sidecar, error) {
	parsed, err := uuid.Parse(id)
	if err != nil {
		return Sidecar{}, ErrNotFound
	}
	s := Sidecar{ID: parsed.String()}
	err = tx.QueryRow(ctx, `SELECT name, service, address, `+stateOfRow+`, last_seen FROM sidecars s
		WHERE id = $1::uuid AND outcome IS DISTINCT FROM 'signed off' FOR UPDATE`, s.ID).Scan(&s.Name, &s.Service, &s.Address, &s.State, &s.LastSeen)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return Sidecar{}, ErrNotFound
	case err != nil:
		return Sidecar{}, err
	case s.State == Connected:
		return Sidecar{}, ErrConnected
	}
	if _, err = tx.Exec(ctx, `DELETE FROM sidecars WHERE id = $1::uuid`, s.ID); err != nil {
		return Sidecar{}, err
	}
	_, err = tx.Exec(ctx, `SELECT pg_notify($1, '')`, Channel)
	return s, err
}

// NoteServer records the start of the Postgres server. If that is a restart,
// its files may have been replaced, so waits hold for SettlingTime.
func NoteServer(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, `UPDATE sync_state SET server_started_at = pg_postmaster_start_time(),
			settles_at = CASE WHEN server_started_at IS NULL THEN settles_at ELSE clock_timestamp() + $1::float8 * interval '1 second' END
		WHERE server_started_at IS DISTINCT FROM pg_postmaster_start_time()`, SettlingTime.Seconds())
	return err
}

// NoteRestore makes waits hold for SettlingTime. A sidecar that was not known
// to have stopped when the backup was made may have been in touch until now,
// so its max staleness starts again.
func NoteRestore(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, `UPDATE sync_state SET settles_at = clock_timestamp() + $1::float8 * interval '1 second'`, SettlingTime.Seconds())
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `UPDATE sidecars SET left_at = clock_timestamp()
		WHERE id IN (SELECT id FROM sidecars s WHERE outcome IS NULL AND NOT `+isConnected+` ORDER BY id FOR UPDATE)`)
	return err
}

// Prune notes which sidecars have expired, and removes those long gone.
func Prune(ctx context.Context, pool *pgxpool.Pool) error {
	_, err := pool.Exec(ctx, `UPDATE sidecars SET outcome = 'expired'
		WHERE id IN (SELECT id FROM sidecars s WHERE outcome IS NULL AND `+expiry+` < now() FOR UPDATE SKIP LOCKED)`)
	if err == nil {
		_, err = pool.Exec(ctx, `DELETE FROM sidecars WHERE id IN (SELECT id FROM sidecars s
			WHERE CASE outcome WHEN 'signed off' THEN left_at WHEN 'expired' THEN `+expiry+` END < now() - $1::float8 * interval '1 second'
			FOR UPDATE SKIP LOCKED)`, retention.Seconds())
	}
	if err != nil {
		return fmt.Errorf("pruning the fleet: %w", err)
	}
	return nil
}
