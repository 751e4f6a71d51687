package auth

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
)

type body[T any] struct {
	Body T
}

type signInMethods struct {
	Password bool       `json:"password"`
	OIDC     bool       `json:"oidc" doc:"If true, send the browser to /api/v1/auth/oidc/login"`
	Setup    *setupNeed `json:"setup,omitempty" doc:"Present while nobody can sign in. Make the first administrator with the admin token"`
}

type setupNeed struct {
	MinPasswordLength int `json:"minPasswordLength"`
}

type signInRequest struct {
	Username string `json:"username"`
	Password string `json:"password"`
}

type identity struct {
	Username      string     `json:"username"`
	Via           string     `json:"via" enum:"password,oidc,token,admin_token"`
	Groups        []string   `json:"groups" nullable:"false"`
	Roles         []string   `json:"roles" nullable:"false" doc:"Empty unless a role or policy permits this request"`
	Administrator bool       `json:"administrator"`
	InDirectory   bool       `json:"inDirectory" doc:"False for the admin token, and for someone whom only the identity provider knows"`
	Tenants       []string   `json:"tenants,omitempty" doc:"The tenants that the caller administers"`
	ExpiresAt     *time.Time `json:"expiresAt,omitempty" doc:"When the session or token ends at the latest"`
}

func (a *Auth) registerSignIn(api huma.API) {
	huma.Register(api, public(operation("getSignInMethods", http.MethodGet, "/api/v1/auth/methods", "List the ways to sign in", http.StatusOK)), a.methods)
	huma.Register(api, public(operation("signIn", http.MethodPost, "/api/v1/auth/login", "Sign in with a password", http.StatusNoContent)), a.signIn)
	huma.Register(api, operation("signOut", http.MethodPost, "/api/v1/auth/logout", "End this session", http.StatusNoContent), a.signOut)
	huma.Register(api, operation("getIdentity", http.MethodGet, "/api/v1/auth/me", "Describe the caller", http.StatusOK), a.me)
}

func (a *Auth) methods(ctx context.Context, _ *struct{}) (*body[signInMethods], error) {
	methods := signInMethods{Password: a.offers(viaPassword), OIDC: a.offers(viaOIDC)}
	if a.needsSetup(ctx) {
		methods.Setup = &setupNeed{a.settings.Passwords.MinLength}
	}
	return &body[signInMethods]{methods}, nil
}

func (a *Auth) signIn(ctx context.Context, input *body[signInRequest]) (*struct{}, error) {
	if !a.offers(viaPassword) {
		return nil, huma.Error403Forbidden("sign-in by password is turned off")
	}
	if !isName(input.Body.Username) {
		return nil, huma.Error422UnprocessableEntity("username: expected " + nameRule)
	}
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	e := exchangeFrom(ctx)
	user, err := a.checkPassword(ctx, e, input.Body.Username, input.Body.Password)
	if err == nil {
		err = a.startSession(ctx, e, caller{name: user.name, via: viaPassword}, user)
	}
	switch {
	case err == nil:
		return nil, nil
	case errors.Is(err, errWrongPassword) || errors.Is(err, errSessionGone):
		return nil, e.unauthorized("the username or password is wrong")
	}
	return nil, a.refusalOf(e, err)
}

func (a *Auth) signOut(ctx context.Context, _ *struct{}) (*struct{}, error) {
	e := exchangeFrom(ctx)
	if !e.hasSession() {
		return nil, huma.Error400BadRequest("a token has no session to end; revoke the token instead")
	}
	return nil, a.endSession(ctx, e)
}

func (a *Auth) me(ctx context.Context, _ *struct{}) (*body[identity], error) {
	e := exchangeFrom(ctx)
	var tenants []string
	if e.userID != "" {
		ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
		defer cancel()
		var err error
		if tenants, err = a.store.AdministeredTenants(ctx, accessRequestOf(e)); err != nil {
			return nil, err
		}
	}
	return &body[identity]{identity{
		Username: e.name, Via: e.via, Groups: append([]string{}, e.groups...), Roles: append([]string{}, e.roles...),
		Administrator: e.isAdministrator(), InDirectory: e.userID != "", Tenants: tenants, ExpiresAt: e.expiresAt,
	}}, nil
}
