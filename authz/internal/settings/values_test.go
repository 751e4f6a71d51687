package settings

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTextKeepsItsSpelling(t *testing.T) {
	for _, text := range []string{"007", "1.10", "1e3", "0x1F", "1_000", "2026-01-02", "12:30", "no", "123456789012345678901"} {
		require.Equal(t, text, loadFile(t, "service: "+text).Service)
	}
}

func TestSwitchWords(t *testing.T) {
	for word, want := range map[string]bool{"yes": true, "On": true, `"true"`: true, "1": true, "NO": false, "off": false, "0": false} {
		require.Equal(t, want, loadFile(t, "dry_run: "+word).DryRun, word)
	}
	require.True(t, mustLoad(t, "--model-file=m", "--dry-run").DryRun)
	settings := loadFile(t, "identity: {jwt: [{issuer: 'https://idp.example.test', audiences: [a], discovery: yes}]}")
	require.Equal(t, "true", settings.Identity.JWT[0].Discovery)
}

func TestZeroNeedsNoUnit(t *testing.T) {
	require.Zero(t, loadFile(t, "shutdown: {timeout: 0}").Shutdown.Timeout)
}

func TestSocketModeIsAlwaysOctal(t *testing.T) {
	for _, text := range []string{"600", "0600", "0o600", `"600"`, `"0600"`} {
		require.EqualValues(t, 0o600, loadFile(t, "listen: {socket_mode: "+text+"}").Listen.SocketMode, text)
	}
}

func TestTrustedProxies(t *testing.T) {
	settings := loadFile(t, "trusted_proxies: [10.1.2.3/8, '::1', 2001:db8::1/32, '::ffff:10.1.2.3/112', '::ffff:192.0.2.1', 0.0.0.0/0]")
	require.Equal(t, "[10.0.0.0/8 ::1/128 2001:db8::/32 10.1.0.0/16 192.0.2.1/32 0.0.0.0/0]", fmt.Sprint(settings.TrustedProxies))
	for _, text := range []string{"proxy.test", "10.0.0.0/33", "010.0.0.1", "10.0.0.1:80", "fe80::1%eth0", "::ffff:10.0.0.0/8", "*"} {
		_, err := load(t, "--model-file=m", "--trusted-proxies", text)
		require.ErrorContains(t, err, "trusted_proxies[0]: ", text)
	}
}

func TestGRPCEndpoint(t *testing.T) {
	for text, want := range map[string][2]string{
		"localhost:9191": {"tcp", "localhost:9191"},
		"[::1]:0":        {"tcp", "[::1]:0"},
		":9191":          {"tcp", ":9191"},
		"unix:/run/s":    {"unix", "/run/s"},
		"unix:///run/s":  {"unix", "/run/s"},
		"unix:run/s":     {"unix", "run/s"},
		"/run/s":         {"unix", "/run/s"},
	} {
		network, address := Endpoint(mustLoad(t, "--model-file=m", "--listen-grpc", text).Listen.GRPC)
		require.Equal(t, want, [2]string{network, address})
	}
	for _, text := range []string{"", "9191", "host:65536", "tcp://host:1", "authz.sock", "unix:", "unix://", "unix://run/s", "unix:@s", "/" + strings.Repeat("s", 200)} {
		_, err := load(t, "--model-file=m", "--listen-grpc", text)
		require.ErrorContains(t, err, "listen.grpc: ", text)
	}
}

func TestAddressesThatCannotWork(t *testing.T) {
	for flag, want := range map[string]string{
		"--listen-http-checks=9193":                        "listen.http_checks: expected a host and a port",
		"--listen-http-checks=127.0.0.1:9192":              "listen.http and listen.http_checks are both 127.0.0.1:9192",
		"--shutdown-wait-for=http://127.0.0.1:15000":       "shutdown.wait_for[0]: expected a host and a port",
		"--shutdown-wait-for=[::1]:9901,15000":             "shutdown.wait_for[1]: expected a host and a port",
		"--shutdown-wait-for=127.0.0.1:9191":               "is the sidecar's own listen.grpc",
		"--shutdown-wait-for=/" + strings.Repeat("s", 200): "shutdown.wait_for: the socket's path",
	} {
		_, err := load(t, "--model-file=m", flag)
		require.ErrorContains(t, err, want, flag)
	}
}
