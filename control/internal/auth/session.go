package auth

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"
)

// The keys of a session's values.
const (
	keyID     = "id"
	keyName   = "name"
	keyUserID = "user"
	keyGroups = "groups"
	keyVia    = "via"
)

func (a *Auth) newSessionManager() *scs.SessionManager {
	// scs.New would start a goroutine for a store that is then replaced.
	manager := &scs.SessionManager{Codec: scs.GobCodec{}}
	manager.Store, manager.HashTokenInStore = sessionStore{a.pool}, true
	manager.IdleTimeout, manager.Lifetime = a.settings.Session.IdleTimeout, a.settings.Session.Lifetime
	manager.Cookie = scs.SessionCookie{Name: a.cookieName(SessionCookie), Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: a.settings.SecureCookies()}
	return manager
}

// loadSession returns a context that holds the request's session, or an empty one.
func (a *Auth) loadSession(ctx context.Context, r *http.Request) (context.Context, error) {
	var token string
	if cookie, err := r.Cookie(a.sessions.Cookie.Name); err == nil {
		token = cookie.Value
	}
	return a.sessions.Load(ctx, token)
}

func (a *Auth) sessionCaller(ctx context.Context, r *http.Request) (caller, error) {
	ctx, err := a.loadSession(ctx, r)
	if err != nil {
		return caller{}, err
	}
	if !a.sessions.Exists(ctx, keyID) {
		return caller{}, huma.Error401Unauthorized("sign in, or send a token as Authorization: Bearer")
	}
	deadline := a.sessions.Deadline(ctx)
	c := caller{
		name: a.sessions.GetString(ctx, keyName), userID: a.sessions.GetString(ctx, keyUserID), via: a.sessions.GetString(ctx, keyVia),
		credentialID: a.sessions.GetString(ctx, keyID), expiresAt: &deadline,
	}
	c.groups, _ = a.sessions.Get(ctx, keyGroups).([]string)

	user, err := accountNamed(ctx, a.pool, c.name)
	if err != nil {
		return caller{}, err
	}
	if !c.isStill(user) || !a.offers(c.via) {
		err = a.sessions.Destroy(ctx)
	} else if _, _, err = a.sessions.Commit(ctx); err == nil {
		return c, nil
	}
	if err == nil || errors.Is(err, errSessionGone) {
		err = huma.Error401Unauthorized("the session has ended; sign in again")
	}
	return caller{}, err
}

func (a *Auth) offers(method string) bool {
	return method == viaPassword && a.settings.Passwords.Enabled || method == viaOIDC && a.settings.OIDC.Issuer != ""
}

// startSession replaces the browser's session with a new one under a new token.
// It returns errSessionGone if user has changed since it was read.
func (a *Auth) startSession(ctx context.Context, e *exchange, c caller, user account) error {
	ctx, err := a.loadSession(ctx, e.request)
	if err == nil {
		err = a.sessions.Destroy(ctx)
	}
	if err != nil {
		return err
	}
	row := newSession{id: uuid.NewString(), user: user}
	for key, value := range map[string]any{keyID: row.id, keyName: c.name, keyUserID: user.id, keyGroups: c.groups, keyVia: c.via} {
		a.sessions.Put(ctx, key, value)
	}
	token, expiry, err := a.sessions.Commit(context.WithValue(ctx, newSessionKey{}, row))
	if err != nil {
		return err
	}
	a.sessions.WriteSessionCookie(ctx, e.writer, token, expiry)
	a.log.Info("signed in", "user", c.name, "via", c.via, "address", e.address)
	return nil
}

func (a *Auth) endSession(ctx context.Context, e *exchange) error {
	ctx, err := a.loadSession(ctx, e.request)
	if err == nil {
		err = a.sessions.Destroy(ctx)
	}
	if err == nil {
		a.sessions.WriteSessionCookie(ctx, e.writer, "", time.Time{})
	}
	return err
}
