package store_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

var (
	ctx    = context.Background()
	admin  = store.Actor{Name: "ada", Via: "token", Address: "10.0.0.7", Administrator: true, Unlimited: true}
	editor = store.Actor{Name: "eve", Via: "session", Address: "10.0.0.8"}
)

const office = `
permissions:
  - {name: read, resource: docs/*, action: GET}
  - {name: write, resource: docs/*, action: PUT}
  - {name: secrets, resource: docs/secret/*, action: "*"}
roles:
  - {name: reader, permissions: [read]}
  - {name: writer, parents: [reader], permissions: [write], denies: [secrets]}
users:
  - {username: noor, roles: [reader]}
  - {username: omar, email: o@example.com, roles: [writer]}
policies:
  - {name: lobby, target: {resources: [lobby]}, rules: [{effect: Permit}]}
`

type fixture struct {
	*store.Store
	t    testing.TB
	pool *pgxpool.Pool
}

// start gives a bootstrapped store with the files applied.
func start(t testing.TB, files ...string) *fixture {
	return startOn(t, pgtest.Pool(t), files...)
}

func startOn(t testing.TB, pool *pgxpool.Pool, files ...string) *fixture {
	t.Helper()
	f := &fixture{store.New(pool, nil), t, pool}
	require.NoError(t, f.Bootstrap(ctx))
	for _, file := range files {
		f.apply(file, store.ApplyOptions{})
	}
	return f
}

func (f *fixture) apply(file string, options store.ApplyOptions) store.ApplyResult {
	f.t.Helper()
	result, err := f.Apply(ctx, admin, []byte(file), options)
	require.NoError(f.t, err)
	return result
}

func (f *fixture) tryApply(actor store.Actor, file string) error {
	_, err := f.Apply(ctx, actor, []byte(file), store.ApplyOptions{FileName: "model.yaml"})
	return err
}

func (f *fixture) export(format store.Format) string {
	f.t.Helper()
	var file bytes.Buffer
	_, err := f.Export(ctx, &file, format)
	require.NoError(f.t, err)
	return file.String()
}

func (f *fixture) position() store.Position {
	f.t.Helper()
	position, err := store.ReadPosition(ctx, f.pool)
	require.NoError(f.t, err)
	return position
}

func (f *fixture) permits(user, action, resource string) bool {
	f.t.Helper()
	return f.decide(pdp.AccessRequest{UserID: user, Action: action, Resource: resource}).Verdict == pdp.Permit
}

func (f *fixture) decide(request pdp.AccessRequest) pdp.Decision {
	f.t.Helper()
	decision, err := f.Decide(ctx, &request)
	require.NoError(f.t, err)
	return decision
}

func (f *fixture) assign(user string, assignment pdp.Assignment) {
	f.t.Helper()
	_, _, _, err := f.Assign(ctx, admin, user, 0, assignment)
	require.NoError(f.t, err)
}

func (f *fixture) revoke(user, role string) {
	f.t.Helper()
	require.NoError(f.t, errorOf(f.Revoke(ctx, admin, user, 0, role, "")))
}

func (f *fixture) sql(statement string, args ...any) {
	f.t.Helper()
	_, err := f.pool.Exec(ctx, statement, args...)
	require.NoError(f.t, err)
}

// change is a row of the table changes.
type change struct {
	core, allKeys bool
	keys          []int64
}

func (f *fixture) lastChange() (last change) {
	f.t.Helper()
	require.NoError(f.t, f.pool.QueryRow(ctx, `SELECT core, all_keys, keys FROM changes JOIN state USING (revision, mark)`).
		Scan(&last.core, &last.allKeys, &last.keys))
	return last
}

func hashes(keys ...string) []int64 {
	hashed := []int64{}
	for _, key := range keys {
		hashed = append(hashed, int64(syncv1.HashKey(key)))
	}
	return hashed
}

// refused checks that a write fails with a message, and leaves no trace.
func (f *fixture) refused(kind error, message string, write func() error) {
	f.t.Helper()
	trace := func() (text string) {
		require.NoError(f.t, f.pool.QueryRow(ctx, `SELECT concat_ws(' ', revision,
			(SELECT count(*) FROM admin_log), (SELECT count(*) FROM withdrawals)) FROM state`).Scan(&text))
		return text + f.export(store.JSON)
	}
	before := trace()
	err := write()
	if errors.Is(kind, errInvalid) {
		require.ErrorAs(f.t, err, new(*pdp.InvalidError))
	} else {
		require.ErrorIs(f.t, err, kind)
	}
	require.ErrorContains(f.t, err, message)
	require.Equal(f.t, before, trace())
}

// errInvalid stands for any *pdp.InvalidError.
var errInvalid error = &pdp.InvalidError{}

func errorOf[T any](_ T, _ store.Position, err error) error { return err }

func edit[T any](c store.Collection[T], actor store.Actor, name string, change func(*T)) error {
	return errorOf(c.Update(ctx, actor, name, 0, func(value T) (T, error) {
		change(&value)
		return value, nil
	}))
}

func get[T any](t testing.TB, c store.Collection[T], name string) store.Entry[T] {
	t.Helper()
	entry, err := c.Get(ctx, name)
	require.NoError(t, err)
	return entry
}

func jsonOf(t testing.TB, value any) string {
	t.Helper()
	encoded, err := json.Marshal(value)
	require.NoError(t, err)
	return string(encoded)
}
