package tripwire

import (
	"context"
	"log/slog"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// control is one replica, whose background work the test calls.
type control struct {
	*Tripwires
	t     testing.TB
	model *store.Store
	trail *audit.Trail
}

func start(t testing.TB) control {
	c := control{t: t, Tripwires: &Tripwires{pool: pgtest.Pool(t)}}.replica()
	require.NoError(t, c.model.Bootstrap(t.Context()))
	return c
}

// replica shares nothing with c but the database.
func (c control) replica() control {
	config, log := settings.Default(), slog.New(slog.NewTextHandler(c.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	model, trail := store.New(c.pool, log), audit.New(c.pool, config.Audit, log, nil)
	alerts := alert.New(model, c.pool, config.Alerts, log, nil)
	return control{New(c.pool, trail, replay.New(model, c.pool, trail), alerts, config.Alerts, log), c.t, model, trail}
}

func (c control) finish(step func(context.Context) (bool, error)) {
	for more := true; more; {
		var err error
		if more, err = step(c.t.Context()); !assert.NoError(c.t, err) {
			return
		}
	}
}

func (c control) raised(kind alert.Kind) []alert.Entry {
	found, err := c.alerts.List(c.t.Context(), alert.Filter{Kind: kind}, "", store.MaxPageSize)
	require.NoError(c.t, err)
	return found.Items
}

func (c control) exec(sql string) {
	_, err := c.pool.Exec(c.t.Context(), sql)
	require.NoError(c.t, err)
}
