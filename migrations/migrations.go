// Package migrations holds control's database schema and brings a database up to it.
package migrations

import (
	"context"
	"embed"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

//go:embed *.sql
var files embed.FS

// lockID is "portcull" in ASCII.
const lockID int64 = 0x706f727463756c6c

// Up applies the migrations that the database lacks, each in a transaction.
// Replicas may call it together. It refuses a database that a later release
// has migrated.
func Up(ctx context.Context, pool *pgxpool.Pool) error {
	config := pool.Config().ConnConfig
	unlock, err := lock(ctx, config)
	if err != nil {
		return fmt.Errorf("lock the database for migration: %w", err)
	}
	defer unlock()

	db := stdlib.OpenDB(*config)
	defer db.Close()
	var encoding string
	if err := db.QueryRowContext(ctx, `SELECT current_setting('server_encoding')`).Scan(&encoding); err != nil {
		return fmt.Errorf("read the database's encoding: %w", err)
	}
	if encoding != "UTF8" && encoding != "SQL_ASCII" {
		return fmt.Errorf("the database's encoding is %s, which cannot hold every name; create it with ENCODING 'UTF8'", encoding)
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return fmt.Errorf("read the migrations: %w", err)
	}
	current, latest, err := provider.GetVersions(ctx)
	if err != nil {
		return fmt.Errorf("read the schema's version: %w", err)
	}
	if current > latest {
		return fmt.Errorf("the database has schema version %d, newer than this release's %d; run a later release of portcullis", current, latest)
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("migrate the database: %w", err)
	}
	return nil
}

// lock holds an advisory lock in an open transaction, since PgBouncer does not
// keep a session's locks. It polls, because replicas that blocked could take
// every connection of a pooler and leave none to migrate with.
func lock(ctx context.Context, config *pgx.ConnConfig) (unlock func(), err error) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = conn.Close(context.WithoutCancel(ctx)) }
	for {
		held, err := tryLock(ctx, conn)
		if held {
			return unlock, nil
		}
		if err == nil {
			select {
			case <-time.After(50 * time.Millisecond):
				continue
			case <-ctx.Done():
				err = ctx.Err()
			}
		}
		unlock()
		return nil, err
	}
}

// tryLock leaves a transaction open only if it has the lock.
func tryLock(ctx context.Context, conn *pgx.Conn) (held bool, err error) {
	if _, err := conn.Exec(ctx, `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 0`); err != nil {
		return false, err
	}
	if err := conn.QueryRow(ctx, `SELECT pg_try_advisory_xact_lock($1)`, lockID).Scan(&held); err != nil || held {
		return held, err
	}
	_, err = conn.Exec(ctx, `ROLLBACK`)
	return false, err
}
