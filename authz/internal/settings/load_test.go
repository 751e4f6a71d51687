package settings

import (
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

// TestMain keeps a developer's own variables out of the tests.
func TestMain(m *testing.M) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, variablePrefix) {
			_ = os.Unsetenv(name)
		}
	}
	m.Run()
}

func load(t *testing.T, arguments ...string) (Settings, error) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	AddFlags(flags)
	require.NoError(t, flags.Parse(arguments))
	return Load(flags)
}

func mustLoad(t *testing.T, arguments ...string) Settings {
	t.Helper()
	settings, err := load(t, arguments...)
	require.NoError(t, err)
	return settings
}

func writeFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "settings.yaml")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func fullSettings() Settings {
	return Settings{
		Listen:    Listen{GRPC: "unix:/run/portcullis/authz.sock", HTTP: "127.0.0.1:8000", HTTPChecks: "127.0.0.1:9193", Pprof: "127.0.0.1:6060", SocketMode: 0o640},
		ModelFile: "/etc/portcullis/model.yaml",
		Control: Control{
			Token: "007", PublicKey: []string{"a2V5"}, Name: "edge-1", Timeout: time.Second, MaxStaleness: time.Minute, CacheSize: 8 << 20,
			TLS: TLS{Enabled: true, CAFile: "/tls/ca.pem", CertFile: "/tls/cert.pem", KeyFile: "/tls/key.pem", ServerName: "control"},
		},
		Redis:          Redis{URL: "redis://cache.example.test", Prefix: "authz:"},
		FailOpen:       []string{"catalog/*"},
		StateDir:       "/var/lib/portcullis",
		Hosts:          []Host{{Host: "Shop.example.test", Service: "café"}, {Host: "bank.example.test", Service: "007"}},
		Tenant:         Tenant{Claim: "tenantId", Header: "x-tenant", Path: "/tenants/{tenant}/*"},
		TrustedProxies: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("192.0.2.1/32")},
		Identity: identity.Settings{
			JWT: []identity.JWTSettings{{
				Issuer: "https://idp.example.test", Audiences: []string{"api", "123456789012345678901"},
				JWKSFile: "/etc/portcullis/keys.json", Leeway: 30 * time.Second,
			}},
			EnvoyJWT: []identity.EnvoyJWTSettings{{Issuer: "https://other.example.test", UsernamePrefix: new("other:")}},
			SPIFFE:   identity.SPIFFESettings{TrustDomains: []string{"cluster.local", "example.test"}},
			Header:   "x-user-id", HeaderPrefix: new("legacy:"), CacheSize: "64MiB",
		},
		EnvoyBodyLimit: 8192,
		AuthZEN:        AuthZEN{TokenFile: "/authzen/token"},
		Audit: Audit{
			File: "stdout", SpoolSize: 1 << 30, SamplePermits: 0.25, QueryValues: true, Withhold: []string{"token.email"},
			OTLP: OTLP{Endpoint: "https://otel.example.test", Protocol: "http", HeadersFile: "/otel/headers", CAFile: "/otel/ca.pem", CertFile: "/otel/cert.pem", KeyFile: "/otel/key.pem"},
		},
		Tracing: tracing.Settings{
			Endpoint: "https://traces.example.test", Protocol: "http", HeadersFile: "/traces/headers", CAFile: "/traces/ca.pem",
			CertFile: "/traces/cert.pem", KeyFile: "/traces/key.pem", SampleRatio: 0.5, MaxPerSecond: 7,
		},
		DryRun: true, AllowCORSPreflight: true, AllowEncodedSlashes: true, ExposeReasons: true,
		Shutdown: Shutdown{WaitFor: []string{"127.0.0.1:15000", "unix:/run/admin.sock"}, MaxWait: time.Minute, Delay: 5 * time.Second, Timeout: 90 * time.Second, AuditWait: 8 * time.Second},
		Log:      Log{Level: slog.LevelDebug, Format: "json"},
	}
}

var fullEnvironment = map[string]string{
	"CONTROL_ADDRESS": "", "CONTROL_TOKEN": "007\n", "CONTROL_TOKEN_FILE": "", "CONTROL_PUBLIC_KEY": "a2V5", "CONTROL_NAME": "edge-1",
	"CONTROL_TIMEOUT": "1s", "CONTROL_MAX_STALENESS": "1m", "CONTROL_CACHE_SIZE": "8MiB", "CONTROL_PLAINTEXT": "no",
	"CONTROL_TLS_ENABLED": "yes", "CONTROL_TLS_CA_FILE": "/tls/ca.pem", "CONTROL_TLS_CERT_FILE": "/tls/cert.pem",
	"CONTROL_TLS_KEY_FILE": "/tls/key.pem", "CONTROL_TLS_SERVER_NAME": "control",
	"REDIS_URL": "redis://cache.example.test", "REDIS_URL_FILE": "", "REDIS_PREFIX": "authz:", "FAIL_OPEN": "catalog/*",
	"LISTEN_GRPC": "unix:/run/portcullis/authz.sock", "LISTEN_HTTP": "127.0.0.1:8000", "LISTEN_SOCKET_MODE": "640",
	"MODEL_FILE": "/etc/portcullis/model.yaml", "STATE_DIR": "/var/lib/portcullis", "SERVICE": "",
	"HOSTS":        "- host: Shop.example.test\n  service: café\n- {host: bank.example.test, service: 007}",
	"TENANT_CLAIM": "tenantId\r\n", "TENANT_HEADER": "x-tenant", "TENANT_PATH": "/tenants/{tenant}/*",
	"TRUSTED_PROXIES": "10.0.0.0/8, 192.0.2.1,", "ENVOY_BODY_LIMIT": "8192",
	"IDENTITY_JWT": `[{"issuer": "https://idp.example.test", "audiences": ["api", 123456789012345678901],
		"jwks_file": "/etc/portcullis/keys.json", "leeway": "30s"}]`,
	"IDENTITY_ENVOY_JWT":            `[{issuer: "https://other.example.test", username_prefix: "other:"}]`,
	"IDENTITY_SPIFFE_TRUST_DOMAINS": `["cluster.local", "example.test"]`,
	"IDENTITY_HEADER":               "x-user-id", "IDENTITY_HEADER_PREFIX": "legacy:", "IDENTITY_CACHE_SIZE": "64MiB",
	"AUTHZEN_ENABLED": "no", "AUTHZEN_TOKEN": "", "AUTHZEN_TOKEN_FILE": "/authzen/token",
	"AUDIT_DELIVER": "no", "AUDIT_SPOOL_SIZE": "1GiB", "AUDIT_SAMPLE_PERMITS": ".25", "AUDIT_QUERY_VALUES": "true", "AUDIT_WITHHOLD": "token.email",
	"AUDIT_OTLP_ENDPOINT": "https://otel.example.test", "AUDIT_OTLP_PROTOCOL": "http", "AUDIT_OTLP_HEADERS_FILE": "/otel/headers",
	"AUDIT_OTLP_CA_FILE": "/otel/ca.pem", "AUDIT_OTLP_CERT_FILE": "/otel/cert.pem", "AUDIT_OTLP_KEY_FILE": "/otel/key.pem",
	"TRACING_ENDPOINT": "https://traces.example.test", "TRACING_PROTOCOL": "http", "TRACING_HEADERS_FILE": "/traces/headers",
	"TRACING_CA_FILE": "/traces/ca.pem", "TRACING_CERT_FILE": "/traces/cert.pem", "TRACING_KEY_FILE": "/traces/key.pem",
	"TRACING_SAMPLE_RATIO": "0.5", "TRACING_MAX_PER_SECOND": "7", "LISTEN_PPROF": "127.0.0.1:6060",
	"AUDIT_FILE": "stdout", "DRY_RUN": "true", "ALLOW_CORS_PREFLIGHT": "YES", "ALLOW_ENCODED_SLASHES": "on", "EXPOSE_REASONS": "1",
	"SHUTDOWN_WAIT_FOR": "127.0.0.1:15000,unix:/run/admin.sock", "SHUTDOWN_MAX_WAIT": "1m", "SHUTDOWN_AUDIT_WAIT": "8s", "LISTEN_HTTP_CHECKS": "127.0.0.1:9193",
	"SHUTDOWN_DELAY": "5s", "SHUTDOWN_TIMEOUT": "1m30s", "LOG_LEVEL": "DEBUG", "LOG_FORMAT": "JSON",
}

func TestDefaults(t *testing.T) {
	t.Setenv("PORTCULLIS_PORT", "tcp://10.96.0.7:9191")
	t.Setenv("PORTCULLIS_SERVICE_HOST", "10.96.0.7")
	t.Setenv("PORTCULLIS_REDIS_PORT", "tcp://10.96.0.8:6379")
	t.Setenv("PORTCULLIS_LISTEN", "a section is not a key")
	t.Setenv("PORTCULLIS_LISTEN_GRPC", "")
	want := Settings{
		Listen:  Listen{GRPC: "127.0.0.1:9191", HTTP: "127.0.0.1:9192", SocketMode: 0o660},
		Control: Control{Timeout: 150 * time.Millisecond, MaxStaleness: time.Hour, CacheSize: 32 << 20}, Redis: Redis{Prefix: "portcullis:"},
		Audit:     Audit{Deliver: true, SpoolSize: 256 << 20, SamplePermits: 1, OTLP: OTLP{Protocol: "grpc"}},
		AuthZEN:   AuthZEN{Enabled: true},
		Tracing:   tracing.Settings{Protocol: "grpc", SampleRatio: 1, MaxPerSecond: 100},
		ModelFile: "model.yaml", EnvoyBodyLimit: 256, Shutdown: Shutdown{MaxWait: 20 * time.Second, Timeout: 10 * time.Second}, Log: Log{Level: slog.LevelInfo, Format: "text"},
	}
	require.Equal(t, want, mustLoad(t, "--model-file", "model.yaml"))
	for _, empty := range []string{"", "# nothing\n", "---\n", "{}", "listen:\nlog: {level: ~}\nhosts:\n---\n"} {
		require.Equal(t, want, mustLoad(t, "--model-file", "model.yaml", "--config", writeFile(t, empty)), empty)
	}
}

func TestEveryKeyFromTheFile(t *testing.T) {
	require.Equal(t, fullSettings(), mustLoad(t, "--config", "testdata/full.yaml"))
}

func TestEveryKeyFromTheEnvironment(t *testing.T) {
	for _, key := range allKeys {
		require.Contains(t, fullEnvironment, strings.TrimPrefix(key.variable(), variablePrefix))
	}
	for name, value := range fullEnvironment {
		t.Setenv("PORTCULLIS_"+name, value)
	}
	require.Equal(t, fullSettings(), mustLoad(t))
}

func TestEveryKeyFromFlags(t *testing.T) {
	var arguments []string
	for name, value := range fullEnvironment {
		arguments = append(arguments, "--"+strings.ToLower(strings.ReplaceAll(name, "_", "-"))+"="+value)
	}
	require.Equal(t, fullSettings(), mustLoad(t, arguments...))
}

func TestFlagsOverEnvironmentOverFile(t *testing.T) {
	t.Setenv("PORTCULLIS_CONFIG", "testdata/full.yaml")
	t.Setenv("PORTCULLIS_LOG_LEVEL", "warning")
	t.Setenv("PORTCULLIS_LISTEN_HTTP", ":1")
	t.Setenv("PORTCULLIS_EXPOSE_REASONS", "off")
	t.Setenv("PORTCULLIS_HOSTS", "[]")
	t.Setenv("PORTCULLIS_SERVICE", "shop")
	t.Setenv("PORTCULLIS_TENANT_CLAIM", "")
	want := fullSettings()
	want.Log.Level, want.Listen.HTTP, want.ExposeReasons, want.Hosts, want.Service = slog.LevelWarn, ":2", false, []Host{}, "shop"
	want.DryRun, want.Audit.File, want.TrustedProxies = false, "", []netip.Prefix{}
	want.Identity.SPIFFE.TrustDomains = []string{"a", "b", "c"}
	require.Equal(t, want, mustLoad(t, "--listen-http=:2", "--dry-run=no", "--audit-file=", "--trusted-proxies=",
		"--identity-spiffe-trust-domains=a,b", "--identity-spiffe-trust-domains=c"))

	require.Equal(t, "/other", mustLoad(t, "--config", writeFile(t, "model_file: /other")).ModelFile)
}

func TestEmptyPrefixFromTheEnvironment(t *testing.T) {
	t.Setenv("PORTCULLIS_IDENTITY_HEADER_PREFIX", "")
	require.Equal(t, new(""), mustLoad(t, "--config", "testdata/full.yaml").Identity.HeaderPrefix)
}

func TestRelativePaths(t *testing.T) {
	path := writeFile(t, `
model_file: model.yaml
state_dir: ../state
audit: {file: ./stdout}
listen: {grpc: "unix:s"}
identity: {jwt: [{issuer: i, audiences: [a], jwks_file: keys.json}]}`)
	folder := filepath.Dir(path)
	t.Chdir(filepath.Dir(folder))
	path = filepath.Join(filepath.Base(folder), filepath.Base(path))
	paths := func(s Settings) []string {
		return []string{s.ModelFile, s.StateDir, s.Audit.File, s.Listen.GRPC, s.Identity.JWT[0].JWKSFile}
	}
	require.Equal(t, []string{folder + "/model.yaml", filepath.Dir(folder) + "/state", folder + "/stdout", "unix:" + folder + "/s", folder + "/keys.json"},
		paths(mustLoad(t, "--config", path)))

	t.Setenv("PORTCULLIS_IDENTITY_JWT", "[{issuer: i, audiences: [a], jwks_file: k}]")
	t.Setenv("PORTCULLIS_STATE_DIR", "d")
	require.Equal(t, []string{"m", "d", "a", "unix:s", "k"},
		paths(mustLoad(t, "--config", path, "--model-file=m", "--audit-file=a", "--listen-grpc=unix:s")))
}

func TestMistakesNameTheirVariableOrFlag(t *testing.T) {
	t.Setenv("PORTCULLIS_DRY_RUN", "maybe")
	t.Setenv("PORTCULLIS_HOSTS", `[{"host": "a", "servce": "b"}]`)
	t.Setenv("PORTCULLIS_IDENTITY_HEADER", "off")
	t.Setenv("PORTCULLIS_IDENTITY_JWT", "[{")
	t.Setenv("PORTCULLIS_REDIS_URL", "redis://:secret@cache.example.test\u200b")
	_, err := load(t, "--shutdown-delay=5", "--expose-reasons", "false")
	for _, want := range []string{
		`PORTCULLIS_DRY_RUN: dry_run: expected true or false, found "maybe"`,
		`PORTCULLIS_HOSTS: hosts[0]: unknown key "servce"; did you mean service?`,
		`PORTCULLIS_IDENTITY_HEADER: identity.header: expected the name of a header, found "off"`,
		`PORTCULLIS_IDENTITY_JWT: line 1:`,
		`--shutdown-delay: shutdown.delay: 5 has no unit`,
		`the argument "false" belongs to no flag`,
	} {
		require.ErrorContains(t, err, want)
	}
	require.NotContains(t, err.Error(), "secret")
}

func TestMissingModelOrSettingsFile(t *testing.T) {
	_, err := load(t)
	require.ErrorContains(t, err, "model_file or control.address is required")
	_, err = load(t, "--model-file=m", "--config", filepath.Join(t.TempDir(), "absent.yaml"))
	require.ErrorIs(t, err, os.ErrNotExist)
}

func TestManualDescribesEveryKey(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/settings.md")
	require.NoError(t, err)
	for _, key := range allKeys {
		if strings.HasPrefix(key.name, "identity.") {
			continue
		}
		row := "| `" + key.name + "` |"
		if text := key.field.Tag.Get("default"); text != "" {
			row += " `" + text + "` |"
		}
		require.Contains(t, string(manual), row)
	}
	for _, example := range strings.Split(string(manual), "```yaml\n")[1:] {
		example, _, _ = strings.Cut(example, "```")
		arguments := []string{"--config", writeFile(t, example)}
		if !strings.HasPrefix(example, "control:") {
			arguments = append(arguments, "--model-file=m")
		}
		mustLoad(t, arguments...)
	}
}
