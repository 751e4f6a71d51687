package auth

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/oauth2"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

const (
	callbackPath = "/api/v1/auth/oidc/callback"
	// The browser carries a sign-in's state, so that any replica can finish it and strangers fill no table.
	flowCookie     = "portcullis_sign_in"
	flowSeconds    = 600
	maxReturnBytes = 1000
)

type beginOIDCInput struct {
	ReturnTo string `query:"returnTo" default:"/" doc:"A path on this server to come back to"`
}

type finishOIDCInput struct {
	Code  string `query:"code"`
	State string `query:"state"`
	Error string `query:"error"`
}

type redirect struct {
	Location string `header:"Location"`
}

func (a *Auth) registerOIDC(api huma.API) {
	huma.Register(api, public(operation("beginOIDC", http.MethodGet, "/api/v1/auth/oidc/login", "Send the browser to the identity provider", http.StatusSeeOther)), a.beginOIDC)
	finish := public(operation("finishOIDC", http.MethodGet, callbackPath, "Receive the browser back from the identity provider", http.StatusSeeOther))
	finish.Metadata = map[string]any{"openQuery": true} // Providers add parameters of their own.
	huma.Register(api, finish, a.finishOIDC)
}

func (a *Auth) beginOIDC(ctx context.Context, input *beginOIDCInput) (*redirect, error) {
	if !isLocalPath(input.ReturnTo) {
		return nil, huma.Error400BadRequest("returnTo: expected a percent-encoded path on this server, such as /users")
	}
	provider, err := a.reachProvider()
	if err != nil {
		return a.failSignIn(exchangeFrom(ctx), input.ReturnTo, err)
	}
	state, nonce, verifier := rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	flow := url.Values{"state": {state}, "nonce": {nonce}, "verifier": {verifier}, "returnTo": {input.ReturnTo}}
	a.setFlowCookie(exchangeFrom(ctx), flow.Encode(), flowSeconds)
	return &redirect{provider.oauth.AuthCodeURL(state, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier))}, nil
}

func (a *Auth) finishOIDC(ctx context.Context, input *finishOIDCInput) (*redirect, error) {
	e := exchangeFrom(ctx)
	var flow url.Values
	if cookie, err := e.request.Cookie(a.cookieName(flowCookie)); err == nil {
		flow, _ = url.ParseQuery(cookie.Value)
	}
	if err := a.finishFlow(ctx, e, input, flow); err != nil {
		return a.failSignIn(e, flow.Get("returnTo"), err)
	}
	return &redirect{flow.Get("returnTo")}, nil
}

func (a *Auth) finishFlow(ctx context.Context, e *exchange, input *finishOIDCInput, flow url.Values) error {
	provider, err := a.reachProvider()
	if err != nil {
		return err
	}
	if !isSecret(input.State, settings.Secret(flow.Get("state"))) || !isLocalPath(flow.Get("returnTo")) {
		return causeNotStarted.of(huma.Error400BadRequest("this browser did not start this sign-in, or took too long; start again at " + a.settings.PublicURL))
	}
	a.setFlowCookie(e, "", -1)
	if input.Error != "" {
		return causeRefused.of(huma.Error401Unauthorized(fmt.Sprintf("the identity provider refused: %.60q", input.Error)))
	}
	claims, err := provider.redeem(ctx, input.Code, flow)
	if err != nil {
		a.log.Warn("a sign-in through the identity provider failed", "error", err, "address", e.address)
		if _, unreachable := errors.AsType[*url.Error](err); unreachable {
			return causeProviderDown.of(huma.Error503ServiceUnavailable("the identity provider does not answer"))
		}
		return causeUnconfirmed.of(huma.Error401Unauthorized("the identity provider did not confirm the sign-in; the server's log says why"))
	}
	return a.admitClaims(ctx, e, claims)
}

// redeem trades a code for the claims of a verified ID token.
func (d *discovery) redeem(ctx context.Context, code string, flow url.Values) (claims map[string]any, err error) {
	ctx = oidc.ClientContext(ctx, d.client)
	tokens, err := d.oauth.Exchange(ctx, code, oauth2.VerifierOption(flow.Get("verifier")))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// Its own text quotes the answer, which may echo the code or the client secret.
		return nil, fmt.Errorf("the token endpoint answered %d %.60q", refusal.Response.StatusCode, refusal.ErrorCode)
	} else if err != nil {
		return nil, err
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := d.verifier.Verify(ctx, raw)
	if err != nil {
		return nil, err
	}
	if !isSecret(token.Nonce, settings.Secret(flow.Get("nonce"))) {
		return nil, errors.New("the ID token has another sign-in's nonce")
	}
	err = token.Claims(&claims)
	return claims, err
}

func (a *Auth) admitClaims(ctx context.Context, e *exchange, claims map[string]any) error {
	c, err := callerOfClaims(claims, a.settings.OIDC)
	if err != nil {
		return causeClaims.of(huma.Error403Forbidden(err.Error()))
	}
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	user, err := accountNamed(ctx, a.pool, c.name)
	switch {
	case err != nil:
		return err
	case user.id != "" && !user.active:
		return causeInactive.of(huma.Error403Forbidden(c.name + " is inactive"))
	case user.hash != "" && !a.settings.OIDC.LinkLocalAccounts:
		return causeLocalAccount.of(huma.Error403Forbidden(c.name + " is a local account; sign in with its password, or have an administrator remove that"))
	}
	if err = a.startSession(ctx, e, c, user); errors.Is(err, errSessionGone) {
		return huma.Error409Conflict(c.name + " changed meanwhile; sign in again")
	}
	return err
}

func (a *Auth) reachProvider() (*discovery, error) {
	if !a.offers(viaOIDC) {
		return nil, causeNotConfigured.of(huma.Error404NotFound("no identity provider is configured"))
	}
	provider, err := a.discover()
	if err != nil {
		a.log.Error("cannot discover the identity provider", "issuer", a.settings.OIDC.Issuer, "error", clip(err.Error()))
		return nil, causeProviderDown.of(huma.Error503ServiceUnavailable("the identity provider does not answer"))
	}
	return provider, nil
}

func (a *Auth) setFlowCookie(e *exchange, value string, seconds int) {
	http.SetCookie(e.writer, &http.Cookie{ //nolint:gosec // Secure follows whether browsers use TLS.
		Name: a.cookieName(flowCookie), Value: value, Path: "/", MaxAge: seconds,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: a.settings.SecureCookies(),
	})
}

// isLocalPath allows for browsers, which read a backslash as a slash and drop tabs and line breaks.
func isLocalPath(target string) bool {
	return strings.HasPrefix(target, "/") && !strings.HasPrefix(target, "//") && len(target) <= maxReturnBytes &&
		!strings.ContainsFunc(target, func(r rune) bool { return r <= ' ' || r > '~' || r == '\\' })
}
