package store_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// directory is a file of users with an email, two attributes and two assignments each.
func directory(users int, department string) string {
	var file strings.Builder
	file.WriteString("users:\n")
	for i := range users {
		fmt.Fprintf(&file, "- {username: user%07d, email: u%d@example.com, attributes: {department: %s, level: %d}, "+
			"roles: [reader, {role: writer, expiresAt: 2999-01-01}]}\n", i, i, department, i%7)
	}
	return file.String()
}

func BenchmarkApply100000Users(b *testing.B) {
	const users = 100_000
	for _, c := range []struct{ name, stored string }{{"new", ""}, {"unchanged", "SALES"}, {"changed", "AUDIT"}} {
		b.Run(c.name, func(b *testing.B) {
			file := directory(users, "SALES")
			for b.Loop() {
				b.StopTimer()
				f := start(b, office)
				if c.stored != "" {
					f.apply(directory(users, c.stored), store.ApplyOptions{})
				}
				b.StartTimer()
				f.apply(file, store.ApplyOptions{})
			}
		})
	}
}

func BenchmarkExport100000Users(b *testing.B) {
	f := start(b, office, directory(100_000, "SALES"))
	for name, format := range map[string]store.Format{"JSON": store.JSON, "YAML": store.YAML} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := f.Export(ctx, io.Discard, format)
				require.NoError(b, err)
			}
		})
	}
}

// crowded returns a store with that many users, all readers, on one connection.
func crowded(t testing.TB, users int) *fixture {
	f := startOn(t, pgtest.Open(t, pgtest.URL(t)+"&pool_max_conns=1"), office,
		`{roles: [{name: rare, emergency: true}], users: [{username: zed, roles: [rare, SYSTEM_ADMIN]}]}`)
	f.sql(`INSERT INTO users (username, email)
		SELECT 'user' || lpad(n::text, 7, '0'), n || '@example.com' FROM generate_series(1, $1) AS n`, users)
	f.sql(`ANALYZE users`)
	f.sql(`INSERT INTO user_roles (user_id, role_id, assigned_by)
		SELECT u.id, r.id, 'test' FROM users u, roles r WHERE r.name = 'reader' AND u.username LIKE 'user%' ORDER BY u.id`)
	f.sql(`VACUUM ANALYZE users, user_roles`)
	return f
}

type operation struct {
	name string
	run  func()
}

// everydayOperations must cost the same at any size of directory.
func (f *fixture) everydayOperations() []operation {
	list := func(query store.Query) func() {
		return func() {
			query.Limit = 20
			_, err := f.Users().List(ctx, query)
			require.NoError(f.t, err)
		}
	}
	return []operation{
		{"assign and revoke", func() {
			f.assign("user0000500", pdp.Assignment{Role: "writer"})
			f.revoke("user0000500", "writer")
		}},
		{"edit a role", func() {
			require.NoError(f.t, edit(f.Roles(), admin, "reader", func(r *pdp.Role) { r.Description += "." }))
		}},
		{"apply one user", func() { f.apply(`users: [{username: user0000600, email: a}]`, store.ApplyOptions{DryRun: true}) }},
		{"decide", func() { require.True(f.t, f.permits("user0000500", "GET", "docs/a")) }},
		{"read a record", func() {
			_, _, err := f.ReadRecords(ctx, []string{"u:user0000500"})
			require.NoError(f.t, err)
		}},
		{"list", list(store.Query{})},
		{"search", list(store.Query{Search: "USER00"})},
		{"search email", list(store.Query{Search: "999@"})},
		{"list a common role", list(store.Query{Role: "reader"})},
		{"list a rare role", list(store.Query{Role: "rare"})},
		{"list inactive", list(store.Query{Active: new(false)})},
		{"list a tenant", list(store.Query{Tenant: "acme"})},
		{"start", func() { require.NoError(f.t, f.Bootstrap(ctx)) }},
	}
}

func TestEverydayOperationsDoNotScanTheDirectory(t *testing.T) {
	f := crowded(t, 10_000)
	rowsRead := func() (rows int) {
		f.sql(`SELECT pg_stat_force_next_flush()`)
		require.NoError(t, f.pool.QueryRow(ctx, `SELECT
			(SELECT sum(seq_tup_read) FROM pg_stat_user_tables WHERE relname IN ('users', 'user_roles')) +
			(SELECT sum(idx_tup_read) FROM pg_stat_user_indexes WHERE relname IN ('users', 'user_roles'))`).Scan(&rows))
		return rows
	}
	require.Greater(t, rowsRead(), 10_000, "filling the tables was counted")
	for _, o := range f.everydayOperations() {
		before := rowsRead()
		o.run()
		assert.Less(t, rowsRead()-before, 300, o.name)
	}
}

func BenchmarkDirectorySize(b *testing.B) {
	for _, users := range []int{1000, 1_000_000} {
		b.Run(fmt.Sprint(users), func(b *testing.B) {
			for _, o := range crowded(b, users).everydayOperations() {
				b.Run(o.name, func(b *testing.B) {
					for b.Loop() {
						o.run()
					}
				})
			}
		})
	}
}
