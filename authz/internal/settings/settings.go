// Package settings reads the sidecar's settings from a file, the environment
// and flags. It refuses whatever it does not understand, since a setting that
// is silently ignored can be a check that is silently off.
package settings

import (
	"io/fs"
	"log/slog"
	"net/netip"
	"time"

	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

// Settings configures the sidecar. docs/settings.md describes every key. The
// tags are the only list of keys: flags and variables derive from them.
type Settings struct {
	Listen              Listen            `mapstructure:"listen"`
	ModelFile           string            `mapstructure:"model_file" usage:"the model, reloaded on change; or set control.address"`
	Control             Control           `mapstructure:"control"`
	Redis               Redis             `mapstructure:"redis"`
	FailOpen            []string          `mapstructure:"fail_open" usage:"patterns of the resources that pass when state cannot be had"`
	StateDir            string            `mapstructure:"state_dir" usage:"folder that keeps control's state for a restart"`
	Service             string            `mapstructure:"service" usage:"the service that requests are for"`
	Hosts               []Host            `mapstructure:"hosts" usage:"the service of each host, as a JSON or YAML list"`
	Tenant              Tenant            `mapstructure:"tenant"`
	TrustedProxies      []netip.Prefix    `mapstructure:"trusted_proxies" usage:"addresses and ranges whose X-Forwarded-For is believed"`
	EnvoyBodyLimit      int               `mapstructure:"envoy_body_limit" default:"256" usage:"at most Envoy's max_request_bytes; a shorter streamed body counts as whole"`
	Identity            identity.Settings `mapstructure:"identity"`
	AuthZEN             AuthZEN           `mapstructure:"authzen"`
	Audit               Audit             `mapstructure:"audit"`
	Tracing             tracing.Settings  `mapstructure:"tracing"`
	DryRun              bool              `mapstructure:"dry_run" usage:"record decisions but let every request through"`
	AllowCORSPreflight  bool              `mapstructure:"allow_cors_preflight" usage:"let CORS preflight requests through"`
	AllowEncodedSlashes bool              `mapstructure:"allow_encoded_slashes" usage:"admit %2F in paths"`
	ExposeReasons       bool              `mapstructure:"expose_reasons" usage:"name the deciding role or policy in refusals"`
	Shutdown            Shutdown          `mapstructure:"shutdown"`
	Log                 Log               `mapstructure:"log"`
}

// Listen says where the sidecar serves.
type Listen struct {
	// GRPC and HTTPChecks are host:port or a Unix socket. Endpoint tells which.
	GRPC       string      `mapstructure:"grpc" default:"127.0.0.1:9191" usage:"host:port or unix:PATH for Envoy's checks"`
	HTTP       string      `mapstructure:"http" default:"127.0.0.1:9192" usage:"host:port for /healthz, /readyz, /metrics and AuthZEN"`
	HTTPChecks string      `mapstructure:"http_checks" usage:"host:port or unix:PATH for Envoy's checks in HTTP mode; without it there are none"`
	Pprof      string      `mapstructure:"pprof" usage:"host:port for Go's profiles; without it there are none"`
	SocketMode fs.FileMode `mapstructure:"socket_mode" default:"0660" usage:"permissions of the Unix socket, in octal"`
}

// Host maps a host to its service. Load does not check the host's spelling.
type Host struct {
	Host    string `mapstructure:"host"`
	Service string `mapstructure:"service"`
}

// Tenant says where a request names its tenant.
type Tenant struct {
	Claim  string `mapstructure:"claim" usage:"the token claim that names the tenant"`
	Header string `mapstructure:"header" usage:"the request header that names the tenant"`
	Path   string `mapstructure:"path" usage:"the path pattern that names the tenant"`
}

// Shutdown paces a graceful stop.
type Shutdown struct {
	// WaitFor holds addresses in the form that Endpoint reads.
	WaitFor   []string      `mapstructure:"wait_for" usage:"addresses, such as Envoy's admin, that must stop listening before the sidecar stops"`
	MaxWait   time.Duration `mapstructure:"max_wait" default:"20s" usage:"the longest wait for those addresses"`
	Delay     time.Duration `mapstructure:"delay" default:"0s" usage:"how long to keep answering after turning not ready"`
	Timeout   time.Duration `mapstructure:"timeout" default:"10s" usage:"how long to wait for work in progress"`
	AuditWait time.Duration `mapstructure:"audit_wait" default:"0s" usage:"how long to keep trying to deliver the spool to control"`
}

// Log configures the process log.
type Log struct {
	Level slog.Level `mapstructure:"level" default:"info" usage:"debug, info, warn or error"`
	// Format is "text" or "json".
	Format string `mapstructure:"format" default:"text" usage:"text or json"`
}
