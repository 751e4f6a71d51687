package tripwire

import (
	"context"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"log/slog"
)

type Tripwires struct{}

func New(model *store.Store, pool *pgxpool.Pool, trail *audit.Trail, replayer *replay.Replayer, alerts *alert.Alerts, config settings.Alerts, log *slog.Logger) *Tripwires {
	return &Tripwires{}
}
func (t *Tripwires) Run(ctx context.Context) {}
