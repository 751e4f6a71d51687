// Package store keeps the model in Postgres. Every write is validated, guarded,
// logged and given a revision in one transaction. docs/database.md describes
// the tables.
package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Store is safe for concurrent use, and any number may share a database.
type Store struct {
	pool *pgxpool.Pool
	log  *slog.Logger
	// writing admits one write at a time. They would queue on the state row
	// anyway, each holding a connection that look-ups need.
	writing chan struct{}
	// compiling keeps concurrent decisions from each compiling a new core.
	compiling chan struct{}
	// checking admits one draft at a time, since each compiles the whole model and editors send them as people type.
	checking  chan struct{}
	cached    atomic.Pointer[compiledCore]
	onCommit  atomic.Pointer[func()]
	onAttempt atomic.Pointer[func(context.Context, *Attempt) error]
}

// Actor is who makes a write.
type Actor struct {
	Name string
	// Via says how they signed in, and Address from where.
	Via, Address string
	// Administrator lets the write touch administration itself.
	Administrator bool
	// Unlimited is for an actor who is beyond the model, such as the admin token.
	Unlimited bool
	// Groups are those that their identity provider gave.
	Groups []string
	// Tenant is set if they act as the administrator of that tenant alone.
	Tenant string
	// Confirm, if set, runs first in each write, under the state row's lock, and
	// its error refuses the write. The actor's right may have ended since it was checked.
	Confirm func(context.Context, *Tx) error `json:"-"`
}

// Position is a point in the database's history.
type Position struct {
	Epoch          string
	Revision, Mark int64
}

// Querier is a pool, a connection or a transaction.
type Querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Close does not wait out connections that have died silently, for each of which pgx allows 15 s.
func Close(pool *pgxpool.Pool) {
	closed := make(chan struct{})
	go func() {
		pool.Close()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(time.Second):
	}
}

// Open connects to Postgres in a way that also works through PgBouncer in transaction mode.
func Open(ctx context.Context, url string) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The parser's own message can quote the password.
		return nil, errors.New("the database URL cannot be read; write it like postgres://USER:PASSWORD@HOST:5432/DATABASE, and check any files that it names")
	}
	config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	config.ConnConfig.RuntimeParams["client_encoding"] = "UTF8"
	if config.ConnConfig.RuntimeParams["application_name"] == "" {
		config.ConnConfig.RuntimeParams["application_name"] = "portcullis"
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 5 * time.Second
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = 16
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("connect to the database: %w", err)
	}
	if err := pool.Ping(ctx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("connect to the database: %w", err)
	}
	return pool, nil
}

// New returns a store on a migrated database. log may be nil.
func New(pool *pgxpool.Pool, log *slog.Logger) *Store {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	return &Store{pool: pool, log: log, writing: make(chan struct{}, 1), compiling: make(chan struct{}, 1), checking: make(chan struct{}, 1)}
}

// ReadPosition returns the latest position that the querier can see.
func ReadPosition(ctx context.Context, q Querier) (Position, error) {
	current, err := readState(ctx, q)
	return current.Position, err
}

// state is the row of that name.
type state struct {
	Position
	coreRevision, coreMark int64
}

const stateColumns = `epoch::text, revision, mark, core_revision, core_mark`

func (s *state) targets() []any {
	return []any{&s.Epoch, &s.Revision, &s.Mark, &s.coreRevision, &s.coreMark}
}

// core identifies the core's content. The mark tells apart histories that a restore has forked.
func (s *state) core() Position { return Position{s.Epoch, s.coreRevision, s.coreMark} }

func readState(ctx context.Context, q Querier) (current state, err error) {
	err = q.QueryRow(ctx, `SELECT `+stateColumns+` FROM state`).Scan(current.targets()...)
	return current, err
}

// withoutJIT follows a BEGIN. Postgres overrates our subqueries, and would spend longer compiling them than running them.
const withoutJIT = `; SET LOCAL jit = off`

// snapshot runs read on one consistent state.
func (s *Store) snapshot(ctx context.Context, read func(pgx.Tx) error) error {
	return pgx.BeginTxFunc(ctx, s.pool, pgx.TxOptions{BeginQuery: `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY` + withoutJIT}, read)
}

// enter takes a turn at a gate of capacity one.
func enter(ctx context.Context, gate chan struct{}) (leave func(), err error) {
	select {
	case gate <- struct{}{}:
		return func() { <-gate }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
