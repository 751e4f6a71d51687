package approval

import (
	"context"
	"fmt"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Cancel discards a first submission, and says so in the administrative log. One
// that is cancelled already is returned as it is. Any other that has closed is a store.ErrConflict.
func (a *Approvals) Cancel(ctx context.Context, actor store.Actor, id, note string) (found Approval, _ error) {
	if storable(note) != note {
		return Approval{}, invalid("note", fmt.Sprintf("expected UTF-8 text of at most %d bytes, without NUL", maxTextBytes))
	}
	_, err := a.model.Write(ctx, actor, func(tx *store.Tx) (err error) {
		if found, err = read(ctx, tx, actor, id); err != nil {
			return err
		}
		cancelled, err := tx.Exec(ctx, closeSQL+`state = 'cancelled', claim = NULL, cancelled_by = $2, reason = $3`+ifPendingSQL,
			found.ID, storable(actor.Name), note)
		if err != nil {
			return err
		}
		before := found
		if found, err = read(ctx, tx, actor, id); err != nil {
			return err
		}
		if found.State != Cancelled {
			return fmt.Errorf("%w: the approval is %s, and only a pending one can be cancelled", store.ErrConflict, found.State)
		}
		if cancelled.RowsAffected() > 0 {
			tx.Log("cancel", "approval", found.ID, before, found)
		}
		return nil
	})
	return found, err
}
