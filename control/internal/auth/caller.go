package auth

import (
	"context"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	bootstrapName = "bootstrap"

	viaBootstrap = "admin_token"
	viaToken     = "token"
	viaPassword  = "password"
	viaOIDC      = "oidc"
)

// caller is who a credential stands for.
type caller struct {
	name string
	// userID is empty for someone outside the directory.
	userID string
	groups []string
	via    string
	// credentialID names the session or the API token, which ends at expiresAt.
	credentialID string
	expiresAt    *time.Time
	// roles is known only if the engine permitted the request.
	roles []string
	// tenant is set if they were admitted as its administrator, and roles is then empty.
	tenant string
}

func (c *caller) isAdministrator() bool { return slices.Contains(c.roles, store.RoleAdministrator) }
func (c *caller) hasSession() bool      { return c.via == viaPassword || c.via == viaOIDC }

// exchange is what Middleware hands to the handlers. On a public route its caller is nobody.
type exchange struct {
	caller
	address netip.Addr
	request *http.Request
	writer  http.ResponseWriter
	// confirm repeats the admission inside a write. It is nil for the admin token.
	confirm func(context.Context, *store.Tx) error
}

type exchangeKey struct{}

func exchangeFrom(ctx context.Context) *exchange {
	if e, ok := ctx.Value(exchangeKey{}).(*exchange); ok {
		return e
	}
	return &exchange{}
}

// ActorFrom returns the caller of a request that has passed Middleware.
func ActorFrom(ctx context.Context) store.Actor {
	e := exchangeFrom(ctx)
	actor := store.Actor{
		Name: e.name, Via: e.via, Groups: e.groups, Tenant: e.tenant, Confirm: e.confirm,
		Administrator: e.isAdministrator(), Unlimited: e.via == viaBootstrap,
	}
	if e.via == viaToken {
		actor.Via += " " + e.credentialID
	}
	if e.address.IsValid() {
		actor.Address = e.address.String()
	}
	return actor
}
