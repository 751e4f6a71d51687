// Package pgtest gives tests a real Postgres: one server for the test binary,
// which ends with it, and a database of its own for each test.
package pgtest

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/migrations"
)

const template = "migrated"

var databases atomic.Int64

// Pool connects to a fresh database that is migrated but not bootstrapped.
func Pool(t testing.TB) *pgxpool.Pool {
	t.Helper()
	return Open(t, URL(t))
}

// Open connects as control does, until the test ends.
func Open(t testing.TB, url string) *pgxpool.Pool {
	t.Helper()
	pool, err := store.Open(context.Background(), url)
	require.NoError(t, err)
	t.Cleanup(pool.Close)
	return pool
}

// URL names a fresh database that is migrated but not bootstrapped.
func URL(t testing.TB) string {
	t.Helper()
	require.NoError(t, migrateTemplate())
	url := create(t, template)
	require.NoError(t, execute(url, `UPDATE state SET epoch = gen_random_uuid()`))
	return url
}

// EmptyURL names a fresh database with no tables.
func EmptyURL(t testing.TB) string {
	t.Helper()
	return create(t, "template0")
}

func create(t testing.TB, from string) string {
	t.Helper()
	port, err := postgresPort()
	require.NoError(t, err)
	name := fmt.Sprintf("test%d", databases.Add(1))
	require.NoError(t, execute(urlOf(port, "postgres"), "CREATE DATABASE "+name+" TEMPLATE "+from))
	t.Cleanup(func() {
		require.NoError(t, execute(urlOf(port, "postgres"), "DROP DATABASE IF EXISTS "+name+" WITH (FORCE)"))
	})
	return urlOf(port, name)
}

var migrateTemplate = sync.OnceValue(func() error {
	port, err := postgresPort()
	if err != nil {
		return err
	}
	if err := execute(urlOf(port, "postgres"), "CREATE DATABASE "+template); err != nil {
		return err
	}
	pool, err := store.Open(context.Background(), urlOf(port, template))
	if err != nil {
		return err
	}
	defer pool.Close()
	return migrations.Up(context.Background(), pool)
})

func urlOf(port int, database string) string {
	return fmt.Sprintf("postgres://postgres@127.0.0.1:%d/%s?sslmode=disable", port, database)
}

func execute(url, sql string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}
