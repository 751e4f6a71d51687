package auth

import (
	"context"
	"time"
)

// setupTimeout is short because the ways to sign in are listed without the database too.
const setupTimeout = 2 * time.Second

// needsSetup reports whether no person could sign in and do anything. It is only a
// hint for the UI: the first administrator is made with the admin token, through the ordinary routes.
func (a *Auth) needsSetup(ctx context.Context) bool {
	if !a.offers(viaPassword) && !a.offers(viaOIDC) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, setupTimeout)
	defer cancel()
	var needed bool
	err := a.pool.QueryRow(ctx, `SELECT
		NOT ($1 AND EXISTS (SELECT FROM passwords JOIN users ON id = user_id WHERE active)) AND
		NOT ($2 AND (EXISTS (SELECT FROM user_roles) OR EXISTS (SELECT FROM roles WHERE groups -> 0 IS NOT NULL)))`,
		a.offers(viaPassword), a.offers(viaOIDC)).Scan(&needed)
	return err == nil && needed
}
