// Package auth establishes who calls the control server, and whether they may.
// docs/access.md describes it for users.
package auth

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/danielgtaylor/huma/v2"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/internal/auth/throttle"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	// SessionCookie names the session's cookie. Over TLS it has the prefix __Host-.
	SessionCookie = "portcullis_session"
	// CSRFHeader must be present, with any value, on sign-in and on every write
	// made with the cookie. A page of another origin cannot add it.
	CSRFHeader = "X-Requested-With"
)

const (
	// databaseTimeout turns a database that has gone silent into a 503.
	databaseTimeout = 10 * time.Second
	sweepInterval   = 10 * time.Minute
	// maxBodyBytes suits every route of this package, some of which anyone may call.
	maxBodyBytes = 16 << 10
)

// Auth guards the REST API and the sync service.
type Auth struct {
	store    *store.Store
	pool     *pgxpool.Pool
	settings settings.Settings
	log      *slog.Logger

	sessions *scs.SessionManager
	origins  *http.CrossOriginProtection
	hashing  chan struct{}
	provider provider
	sidecars sidecarTokens
}

// New does no I/O.
func New(store *store.Store, pool *pgxpool.Pool, settings settings.Settings, log *slog.Logger) *Auth {
	a := &Auth{store: store, pool: pool, settings: settings, log: log, origins: http.NewCrossOriginProtection(), hashing: make(chan struct{}, maxHashing)}
	a.sessions = a.newSessionManager()
	if settings.PublicURL != "" {
		// A proxy may have rewritten Host, which Origin is otherwise compared with.
		if err := a.origins.AddTrustedOrigin(settings.PublicURL); err != nil {
			log.Error("public_url is not an origin", "error", err)
		}
	}
	return a
}

// Register adds the routes for sign-in, passwords and tokens, which must be
// served through Middleware. A nil Auth is enough to describe them.
func (a *Auth) Register(api huma.API) {
	a.registerSignIn(api)
	a.registerOIDC(api)
	a.registerPasswords(api)
	a.registerTokens(api)
}

// Run deletes what has expired, until ctx ends. Expiry itself does not depend on it.
func (a *Auth) Run(ctx context.Context) {
	for {
		if err := a.sweep(ctx); err != nil && ctx.Err() == nil {
			a.log.Warn("cannot delete expired sessions and tokens", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepInterval):
		}
	}
}

func (a *Auth) sweep(ctx context.Context) error {
	_, sessionErr := a.pool.Exec(ctx, `DELETE FROM sessions WHERE expires_at < now()`)
	_, tokenErr := a.pool.Exec(ctx, `DELETE FROM tokens WHERE expires_at < now() - interval '30 days'`)
	return errors.Join(sessionErr, tokenErr, throttle.Sweep(ctx, a.pool))
}

// cookieName binds a cookie to this host where browsers allow it, so that a
// sibling subdomain cannot plant one.
func (a *Auth) cookieName(name string) string {
	if a.settings.SecureCookies() {
		return "__Host-" + name
	}
	return name
}

func operation(id, method, path, summary string, status int) huma.Operation {
	return huma.Operation{OperationID: id, Method: method, Path: path, Summary: summary, DefaultStatus: status, Tags: []string{"Access"}, MaxBodyBytes: maxBodyBytes}
}

func public(operation huma.Operation) huma.Operation {
	operation.Security = []map[string][]string{}
	return operation
}
