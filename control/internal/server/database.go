package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/migrations"
)

const (
	retryInterval     = 500 * time.Millisecond
	complaintInterval = 30 * time.Second
)

// openDatabase returns a migrated and bootstrapped database. It waits out what
// may pass, and fails on what needs an operator, such as a wrong password.
func openDatabase(ctx context.Context, url settings.Secret, log *slog.Logger) (*pgxpool.Pool, error) {
	var complainedAt time.Time
	for {
		pool, err := prepareDatabase(ctx, url, log)
		if err == nil || ctx.Err() != nil || !mayPass(err) {
			return pool, err
		}
		if time.Since(complainedAt) > complaintInterval {
			log.Warn("waiting for the database", "error", err)
			complainedAt = time.Now()
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(retryInterval):
		}
	}
}

func prepareDatabase(ctx context.Context, url settings.Secret, log *slog.Logger) (*pgxpool.Pool, error) {
	pool, err := store.Open(ctx, string(url))
	if err != nil {
		return nil, err
	}
	if err = migrations.Up(ctx, pool); err == nil {
		err = store.New(pool, log).Bootstrap(ctx)
	}
	if err != nil {
		pool.Close()
		return nil, err
	}
	return pool, nil
}

// passingStates are SQLSTATE prefixes: a lost connection, too many connections, and a server that is starting or stopping.
var passingStates = []string{"08", "53300", "57P0"}

func mayPass(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return slices.ContainsFunc(passingStates, func(state string) bool { return strings.HasPrefix(refusal.Code, state) })
	}
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[net.Error](err)
	return connecting || network || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || errors.Is(err, pgconn.ErrConnClosed)
}
