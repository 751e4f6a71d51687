package alert

import (
	"context"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/prometheus/client_golang/prometheus"
	"log/slog"
)

type Alerts struct{}

func New(model *store.Store, pool *pgxpool.Pool, config settings.Alerts, log *slog.Logger, registerer prometheus.Registerer) *Alerts {
	return &Alerts{}
}
func (a *Alerts) Run(ctx context.Context) {}
