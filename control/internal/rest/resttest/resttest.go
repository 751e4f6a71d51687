// Package resttest serves the REST API to tests, on a database of its own.
package resttest

import (
	"context"
	"io"
	"log/slog"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/internal/accounting"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/feed"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/rest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/control/internal/vitals"
)

// AdminToken acts as SYSTEM_ADMIN.
const AdminToken = "administrator-of-a-test"

// Server is the API on loopback, until its test ends.
type Server struct {
	*httptest.Server
	Pool *pgxpool.Pool
	accounting.Parts
}

// Start serves a bootstrapped database. log gets the server's log.
func Start(t testing.TB, log io.Writer) *Server {
	t.Helper()
	pool, logger := pgtest.Pool(t), slog.New(slog.NewTextHandler(log, nil))
	model, sidecars, config := store.New(pool, logger), fleet.New(pool), settings.Default()
	require.NoError(t, model.Bootstrap(t.Context()))
	config.AdminToken = AdminToken

	updates := feed.New(model, pool, feed.Options{Fleet: sidecars, Log: logger})
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { updates.Run(ctx) })
	books := accounting.New(model, pool, config, logger, nil)
	running.Go(func() { books.Run(ctx) })
	server := httptest.NewServer(rest.New(rest.Parts{
		Store: model, Feed: updates, Fleet: sidecars, Auth: auth.New(model, pool, config, logger), Log: logger, Parts: books,
		Health: health.NewMonitor(func() bool { return updates.Ready() == nil }, vitals.New(pool, sidecars, books.Trail).Figures),
	}))
	t.Cleanup(func() {
		server.Close()
		stop()
		running.Wait()
	})
	require.Eventually(t, func() bool { return updates.Ready() == nil }, time.Minute, 2*time.Millisecond)
	return &Server{server, pool, books}
}

// AddSidecar lists a sidecar as another replica would, connected or lost, and
// returns its id. It has acknowledged the present revision.
func (s *Server) AddSidecar(t testing.TB, name string, connected bool) string {
	t.Helper()
	id := uuid.NewString()
	_, err := s.Pool.Exec(t.Context(), `
		INSERT INTO sidecars (id, session, connected_at, name, service, version, address, replica, max_staleness,
			last_seen, left_at, epoch, revision, mark, error, hit_ratios)
		SELECT $1, $1, now(), $2, 'billing', 'v1', '127.0.0.1', 'other', '1h',
			CASE WHEN $3 THEN now() + '1h' ELSE now() END, CASE WHEN NOT $3 THEN now() END, epoch, revision, mark, '', '{"l1": 0.5}'
		FROM state`, id, name, connected)
	require.NoError(t, err)
	return id
}

// Acknowledge brings a sidecar to the present revision.
func (s *Server) Acknowledge(t testing.TB, id string) {
	t.Helper()
	_, err := s.Pool.Exec(t.Context(), `UPDATE sidecars SET (epoch, revision, mark) = (SELECT epoch, revision, mark FROM state) WHERE id = $1`, id)
	require.NoError(t, err)
}
