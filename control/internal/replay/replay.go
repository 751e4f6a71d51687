// Package replay decides recorded requests again. docs/replay.md describes it for users.
package replay

import (
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Replayer is safe for concurrent use.
type Replayer struct {
	model          *store.Store
	trail          *audit.Trail
	directoryBytes int
}

// New does no I/O.
func New(model *store.Store, _ *pgxpool.Pool, trail *audit.Trail) *Replayer {
	return &Replayer{model: model, trail: trail, directoryBytes: directoryBytes}
}
