package audit

import (
	"context"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc"
	"log/slog"
)

type Trail struct{}

func New(pool *pgxpool.Pool, config settings.Audit, log *slog.Logger, registerer prometheus.Registerer) *Trail {
	return &Trail{}
}
func (t *Trail) Run(ctx context.Context)      {}
func (t *Trail) Register(server *grpc.Server) {}
