// Package settings reads the control server's settings from a file, the
// environment and flags. docs/control.md describes them.
package settings

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

// Settings is everything that portcullis serve can be told.
type Settings struct {
	Listen   Listen   `key:"listen"`
	Database Database `key:"database"`
	Redis    Redis    `key:"redis"`

	AdminToken           Secret `key:"admin_token" usage:"a token that acts as SYSTEM_ADMIN"`
	SidecarToken         Secret `key:"sidecar_token" usage:"a token that sidecars sync with"`
	PreviousSidecarToken Secret `key:"previous_sidecar_token" usage:"a second sidecar token, for rotation"`

	HTTP           Listener       `key:"http"`
	GRPC           Listener       `key:"grpc"`
	SidecarNames   []string       `key:"sidecar_names" usage:"URI or DNS names of client certificates that may sync without a token"`
	TrustedProxies []netip.Prefix `key:"trusted_proxies" usage:"proxies whose X-Forwarded-For is believed"`
	PublicURL      string         `key:"public_url" usage:"the origin at which browsers reach this server"`

	Passwords Passwords `key:"passwords"`
	Session   Session   `key:"session"`
	Tokens    Tokens    `key:"tokens"`
	OIDC      OIDC      `key:"oidc"`

	Audit     Audit     `key:"audit"`
	Alerts    Alerts    `key:"alerts"`
	Anomalies Anomalies `key:"anomalies"`

	Tracing         tracing.Settings `key:"tracing"`
	Log             Log              `key:"log"`
	ShutdownTimeout time.Duration    `key:"shutdown_timeout" default:"20s" usage:"how long requests may run on after a signal to stop"`
}

// Listen holds a host and port for each listener.
type Listen struct {
	HTTP  string `key:"http" default:"127.0.0.1:8080" usage:"the address of the REST API, health and metrics"`
	GRPC  string `key:"grpc" default:"127.0.0.1:9090" usage:"the address that sidecars sync from"`
	Pprof string `key:"pprof" usage:"the address of Go's profiles; without it there are none"`
}

// Database locates Postgres.
type Database struct {
	URL       Secret `key:"url" alias:"DATABASE_URL" usage:"the URL of Postgres"`
	ListenURL Secret `key:"listen_url" usage:"a URL of Postgres that bypasses PgBouncer, for LISTEN"`
}

// Redis locates the optional shared cache.
type Redis struct {
	URL              Secret        `key:"url" alias:"REDIS_URL" usage:"the URL of Redis"`
	Prefix           string        `key:"prefix" default:"portcullis:" usage:"the start of every Redis key"`
	SnapshotLifetime time.Duration `key:"snapshot_lifetime" default:"10m" usage:"how long the snapshot in Redis can start a sidecar"`
}

// Listener says how a listener's traffic is protected.
type Listener struct {
	TLS       TLS  `key:"tls"`
	Plaintext bool `key:"plaintext" usage:"listen off loopback without TLS, because a mesh or proxy provides it"`
}

// TLS names PEM files.
type TLS struct {
	CertFile     string `key:"cert_file" usage:"the certificate chain"`
	KeyFile      string `key:"key_file" usage:"the certificate's private key"`
	ClientCAFile string `key:"client_ca_file" usage:"require client certificates from these authorities"`
}

// Passwords governs local sign-in.
type Passwords struct {
	Enabled   bool `key:"enabled" default:"true" usage:"allow sign-in by local password"`
	MinLength int  `key:"min_length" default:"12" usage:"the fewest characters in a new password"`
}

// Session governs browser sessions.
type Session struct {
	IdleTimeout  time.Duration `key:"idle_timeout" default:"1h" usage:"end a session after this long without a request"`
	Lifetime     time.Duration `key:"lifetime" default:"12h" usage:"end a session this long after sign-in"`
	SecureCookie bool          `key:"secure_cookie" usage:"mark cookies Secure although this server sees plain HTTP"`
}

// Tokens governs API tokens.
type Tokens struct {
	MaxLifetime time.Duration `key:"max_lifetime" default:"8760h" usage:"the longest life of a new API token"`
}

// OIDC describes the identity provider for sign-in. It is off without an Issuer.
type OIDC struct {
	Issuer            string   `key:"issuer" usage:"the provider's issuer URL"`
	ClientID          string   `key:"client_id" usage:"this server's client id at the provider"`
	ClientSecret      Secret   `key:"client_secret" usage:"the client secret"`
	CAFile            string   `key:"ca_file" usage:"authorities that verify the provider, in place of the system's"`
	Scopes            []string `key:"scopes" default:"email,profile" usage:"scopes to ask for beside openid"`
	UserClaim         string   `key:"user_claim" default:"sub" usage:"the claim that holds the username"`
	GroupsClaim       string   `key:"groups_claim" default:"groups" usage:"the claim that holds the groups"`
	LinkLocalAccounts bool     `key:"link_local_accounts" usage:"let the provider sign in users who have a local password"`
}

// Log governs the server's own log.
type Log struct {
	Level  slog.Level `key:"level" default:"info" usage:"debug, info, warn or error"`
	Format string     `key:"format" default:"text" usage:"text or json"`
}

// Secret is text that does not print. Its setting has a twin, ending in _file,
// that names a file to read it from.
type Secret string

const redacted = "[redacted]"

func (Secret) String() string { return redacted }

// GoString covers the %#v verb.
func (Secret) GoString() string { return redacted }

// MarshalText covers JSON and slog.
func (Secret) MarshalText() ([]byte, error) { return []byte(redacted), nil }
