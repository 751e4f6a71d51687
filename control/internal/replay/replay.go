package replay

import (
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

type Replayer struct{}

func New(model *store.Store, pool *pgxpool.Pool, trail *audit.Trail) *Replayer { return &Replayer{} }
