package alert

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// EscalationAttempt is raised when someone tries to grant what they do not hold.
const EscalationAttempt Kind = "ESCALATION_ATTEMPT"

// raiseAttempt has a transaction of its own, since that of the write was rolled back.
func (a *Alerts) raiseAttempt(ctx context.Context, attempt *store.Attempt) error {
	actor := attempt.Actor
	return pgx.BeginFunc(ctx, a.pool, func(tx pgx.Tx) error {
		return a.Raise(ctx, tx, Alert{
			Kind: EscalationAttempt, Severity: High, Urgent: true,
			Key: fmt.Sprintf("%q %q", actor.Name, actor.Tenant), User: actor.Name, Tenant: actor.Tenant, Service: store.Service,
			Summary: fmt.Sprintf("%.80q was refused: %s", actor.Name, attempt.Reason),
			Details: map[string]string{"actor": actor.Name, "via": actor.Via, "address": actor.Address, "reason": attempt.Reason},
		})
	})
}
