package store_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/migrations"
)

// The migrations are tested here because their own folder may not import pgtest.

func TestReplicasStartTogether(t *testing.T) {
	for name, url := range map[string]string{"direct": pgtest.EmptyURL(t), "PgBouncer": pgtest.ThroughPgBouncer(t, pgtest.EmptyURL(t))} {
		t.Run(name, func(t *testing.T) {
			var group errgroup.Group
			for range 6 { // More than PgBouncer has connections.
				pool := pgtest.Open(t, url)
				group.Go(func() error {
					if err := migrations.Up(ctx, pool); err != nil {
						return err
					}
					return store.New(pool, nil).Bootstrap(ctx)
				})
			}
			require.NoError(t, group.Wait())
			require.EqualValues(t, 1, startOn(t, pgtest.Open(t, url)).position().Revision)
		})
	}
}

func TestANewerDatabaseIsRefused(t *testing.T) {
	f := start(t)
	f.sql(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (99999, true)`)
	require.ErrorContains(t, migrations.Up(ctx, f.pool), "schema version 99999, newer than this release's")
}
