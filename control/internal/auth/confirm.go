package auth

import (
	"context"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// confirm admits a request again under the lock that every revocation takes.
// Its body may have come slowly, or it may have queued behind other writes.
func (a *Auth) confirm(ctx context.Context, tx *store.Tx, e *exchange, request *pdp.AccessRequest) error {
	if inForce, err := e.isInForce(ctx, tx); err != nil {
		return err
	} else if !inForce {
		return e.unauthorized("the session or token ended while the request was under way")
	}
	roles, err := authorize(ctx, tx, e, request)
	// The handler has already made choices by what the caller was.
	if err == nil && e.isAdministrator() && !slices.Contains(roles, store.RoleAdministrator) {
		return huma.Error403Forbidden(e.name + " stopped being an administrator while the request was under way")
	}
	return a.conclude(e, err)
}

// isInForce reports whether the caller's session or token would still be accepted.
func (c *caller) isInForce(ctx context.Context, db querier) (inForce bool, _ error) {
	user, err := accountNamed(ctx, db, c.name)
	if err != nil || !c.isStill(user) {
		return false, err
	}
	table := "tokens"
	if c.hasSession() {
		table = "sessions"
	}
	// now() is when the transaction began, which is before it waited for the lock.
	err = db.QueryRow(ctx, `SELECT EXISTS (SELECT FROM `+table+` WHERE id = $1::uuid AND expires_at > clock_timestamp())`, c.credentialID).Scan(&inForce)
	return inForce, err
}

// isStill reports whether the name means what it did at sign-in: the same row and active, or still none.
func (c *caller) isStill(user account) bool {
	return user.id == c.userID && (user.id == "" || user.active)
}
