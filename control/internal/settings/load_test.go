package settings

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type variables map[string]string

func load(t *testing.T, file string, environment variables, arguments ...string) (Settings, error) {
	t.Helper()
	for _, key := range allKeys {
		for _, name := range key.variables() {
			t.Setenv(name, "")
		}
	}
	t.Setenv("DATABASE_URL", "postgres://db/portcullis")
	t.Setenv("PORTCULLIS_CONFIG", write(t, file))
	for name, value := range environment {
		t.Setenv(name, value)
	}
	flags := pflag.NewFlagSet("serve", pflag.ContinueOnError)
	AddFlags(flags)
	require.NoError(t, flags.Parse(arguments))
	return Load(flags)
}

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestVariablesAloneAreEnough(t *testing.T) {
	s, err := load(t, "", variables{
		"REDIS_URL": "redis://cache", "PORTCULLIS_LISTEN_HTTP": "localhost:1", "PORTCULLIS_LISTEN_GRPC": "[::1]:2",
		"PORTCULLIS_ADMIN_TOKEN": "a\n", "PORTCULLIS_SIDECAR_TOKEN": "s",
		"PORTCULLIS_PORT": "tcp://10.0.0.1:80", "PORTCULLIS_SERVICE_HOST": "10.0.0.1", "PORTCULLIS_REDIS_PORT": "tcp://10.0.0.2:6379",
	})
	require.NoError(t, err)
	want := Default()
	want.Database.URL, want.Redis.URL, want.Listen = "postgres://db/portcullis", "redis://cache", Listen{HTTP: "localhost:1", GRPC: "[::1]:2"}
	want.AdminToken, want.SidecarToken = "a", "s"
	assert.Equal(t, want, s)
	assert.Len(t, s.Warnings(), 2, "both tokens are short")
}

func TestFlagsOverrideVariablesWhichOverrideTheFile(t *testing.T) {
	s, err := load(t, `
x-times: &times {idle_timeout: 1m, lifetime: 2m}
session: {<<: *times}
log: {level: debug, format: json}
passwords: {enabled: no}
oidc: {scopes: []}
admin_token: 007
trusted_proxies: [192.0.2.1]
redis:
`, variables{"PORTCULLIS_SESSION_LIFETIME": "3m", "PORTCULLIS_LOG_LEVEL": "error", "PORTCULLIS_DATABASE_URL": "postgres://other"},
		"--log-level=WARNING", "--trusted-proxies=10.1.2.3/8, ::1", "--session-secure-cookie")
	require.NoError(t, err)
	assert.Equal(t, Session{IdleTimeout: time.Minute, Lifetime: 3 * time.Minute, SecureCookie: true}, s.Session)
	assert.Equal(t, Log{Level: slog.LevelWarn, Format: "json"}, s.Log)
	assert.Equal(t, []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("::1/128")}, s.TrustedProxies)
	assert.Equal(t, Secret("007"), s.AdminToken)
	assert.Equal(t, Secret("postgres://other"), s.Database.URL)
	assert.False(t, s.Passwords.Enabled)
	assert.Empty(t, s.OIDC.Scopes)
}

func TestSecretsComeFromFilesAsPeopleSaveThem(t *testing.T) {
	beside := write(t, "\ufeffsidecar\r\n")
	config := filepath.Join(filepath.Dir(beside), "control.json")
	require.NoError(t, os.WriteFile(config, []byte("\ufeff{\r\n\t\"sidecar_token_file\": \"file\"\r\n}"), 0o600))
	s, err := load(t, "", variables{"DATABASE_URL": "", "DATABASE_URL_FILE": write(t, "postgres://file\n")},
		"--config", config, "--admin-token-file", write(t, "\xff\xfea\x00b\x00\r\x00\n\x00"))
	require.NoError(t, err)
	assert.Equal(t, []Secret{"postgres://file", "ab", "sidecar"}, []Secret{s.Database.URL, s.AdminToken, s.SidecarToken})
}

func TestMistakesAreNamed(t *testing.T) {
	for file, want := range map[string]string{
		"log: {level: info}\nlisten: {htp: x}":                    `:2: unknown key "listen.htp"; the keys here are http, grpc`,
		"listen.http: 127.0.0.1:1":                                "unknown key",
		"log:\n\tlevel: info":                                     "line 2 is indented with a tab",
		"log:\n  level: info\n\tformat: json":                     "line 3 is indented with a tab",
		"listen: 8080":                                            "expected keys such as http",
		"- listen":                                                "expected keys such as listen",
		"log: {}\nlog: {}":                                        "already defined",
		"log: {}\n---\nlisten: {}":                                "a second YAML document",
		"session: {lifetime: 3600}":                               "session.lifetime: expected a duration",
		"session: {lifetime: 0s}":                                 "above zero",
		"passwords: {min_length: 99999999999999999999}":           "expected a whole number",
		"passwords: {min_length: 4}":                              "expected 8 to 128",
		"passwords: {enabled: maybe}":                             "expected true or false",
		"trusted_proxies: 10.0.0.0/8":                             "expected a list",
		"trusted_proxies: [proxy]":                                "expected an address or a range",
		"admin_token: [hunter2]":                                  "expected a single value",
		"admin_token: !hunter2":                                   "quote a value",
		"admin_token: \"hunter2\\nb\"":                            "line break",
		"admin_token: hunter2\nsidecar_token: hunter2":            "equals a sidecar token",
		"admin_token: hunter2\nprevious_sidecar_token: hunter2":   "equals a sidecar token",
		"admin_token: hunter2\nadmin_token_file: token":           "admin_token is set too",
		"admin_token_file: missing":                               "missing",
		"admin_token_file: " + write(t, "\n"):                     "is empty",
		"listen: {http: 8080}":                                    "expected a host and a port",
		"listen: {http: '127.0.0.1:9090'}":                        "each its own port",
		"listen: {http: ':8080'}":                                 "set http.tls, or http.plaintext",
		"listen: {grpc: '0.0.0.0:1'}\nhttp: {plaintext: true}":    "set grpc.tls, or grpc.plaintext",
		"grpc: {tls: {cert_file: c}}":                             "go together",
		"grpc: {tls: {client_ca_file: c}}":                        "needs grpc.tls.cert_file",
		"http: {plaintext: on, tls: {cert_file: c, key_file: k}}": "contradicts",
		"sidecar_names: [web]":                                    "needs grpc.tls.client_ca_file",
		"sidecar_names: ['*.example']":                            "a URI that ends in /*",
		"public_url: https://example.test/admin":                  "a scheme and a host alone",
		"oidc: {issuer: 'http://idp.example'}":                    "expected an https URL",
		"oidc: {issuer: 'https://idp.example', client_id: c}":     "needs public_url",
		"audit: {retention: 90m}":                                 "audit.retention: expected at least 24h",
		"listen: {pprof: 6060}":                                   "listen.pprof: expected a host and a port",
		"listen: {pprof: '127.0.0.1:8080'}":                       "give it its own port",
		"tracing: {sample_ratio: NaN}":                            "expected a number",
		"tracing: {endpoint: 'http://me:hunter2@collector.test'}": "tracing.endpoint takes no user",
		"oidc: {client_secret: hunter2}":                          "oidc.issuer is not set",
	} {
		_, err := load(t, file, nil)
		require.ErrorContains(t, err, want, file)
		assert.NotContains(t, err.Error(), "hunter2")
	}
	_, err := load(t, "", variables{"DATABASE_URL": " "})
	assert.ErrorContains(t, err, "set DATABASE_URL")
}

func TestBehindAProxy(t *testing.T) {
	s, err := load(t, "listen: {http: ':80'}\nhttp: {plaintext: true}\npublic_url: https://Admin.Example:443/\ntrusted_proxies: [10.0.0.0/8]", nil)
	require.NoError(t, err)
	assert.Equal(t, "https://admin.example", s.PublicURL)
	assert.True(t, s.SecureCookies())
	assert.Empty(t, s.Warnings())
}

func TestSecretsDoNotPrint(t *testing.T) {
	s := Settings{AdminToken: "hunter2"}
	encoded, err := json.Marshal(s)
	require.NoError(t, err)
	assert.NotContains(t, fmt.Sprintf("%v %+v %#v %s", s, s, s, encoded), "hunter2")
}

func TestTheManualListsEveryKeyAndItsExampleLoads(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/control.md")
	require.NoError(t, err)
	for _, key := range allKeys {
		if !key.secretFile {
			assert.True(t, strings.Contains(string(manual), "`"+key.name+"`"), key.name)
		}
	}
	example := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(manual)[1]
	_, err = load(t, regexp.MustCompile(`/run/secrets/[a-z-]+`).ReplaceAllString(string(example), write(t, "secret")), variables{"DATABASE_URL": ""})
	assert.NoError(t, err)
}
