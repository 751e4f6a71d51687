package alert

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const lockNotAvailable = "55P03"

// Acknowledge closes an alert, and says so in the administrative log. One that
// is closed already is returned as it is.
func (a *Alerts) Acknowledge(ctx context.Context, actor store.Actor, id, note string) (entry Entry, _ error) {
	if storable(note) != note {
		return Entry{}, invalid("note", fmt.Sprintf("expected UTF-8 text of at most %d characters, without NUL", maxText))
	}
	for {
		_, err := a.model.Write(ctx, actor, func(tx *store.Tx) (err error) {
			// To wait here for whoever is raising it would hold up every other write, revocations included.
			if entry, err = read(ctx, tx, id, `FOR NO KEY UPDATE OF alerts NOWAIT`); err != nil || entry.Acknowledgement != nil {
				return err
			}
			_, err = tx.Exec(ctx, `UPDATE alerts SET acknowledged_at = clock_timestamp(), acknowledged_by = $2, note = $3 WHERE id = $1`,
				entry.ID, storable(actor.Name), note)
			if err != nil {
				return err
			}
			tx.Log("acknowledge", "alert", entry.ID, nil, map[string]any{"kind": entry.Kind, "summary": entry.Summary, "count": entry.Count, "note": note})
			entry, err = read(ctx, tx, id, "")
			return err
		})
		if failure, ok := errors.AsType[*pgconn.PgError](err); !ok || failure.Code != lockNotAvailable {
			return entry, err
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return Entry{}, ctx.Err()
		}
	}
}
