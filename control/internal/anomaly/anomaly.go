package anomaly

import (
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"log/slog"
)

type Detector struct{}

func New(pool *pgxpool.Pool, trail *audit.Trail, alerts *alert.Alerts, config settings.Anomalies, log *slog.Logger) *Detector {
	return &Detector{}
}
