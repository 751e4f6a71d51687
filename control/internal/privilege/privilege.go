package privilege

import (
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

type Reports struct{}

func New(model *store.Store, pool *pgxpool.Pool, trail *audit.Trail) *Reports { return &Reports{} }
