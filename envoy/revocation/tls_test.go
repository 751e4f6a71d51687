package revocation

import (
	"crypto/tls"
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/faultproxy"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

func (c certificates) serving(listener string) []string {
	prefix := "PORTCULLIS_" + listener + "_TLS_"
	return []string{prefix + "CERT_FILE=" + c.file("control.pem"), prefix + "KEY_FILE=" + c.file("control.key")}
}

// expectShutOut starts sidecars that control must not feed, or that must not believe it.
func (w *world) expectShutOut(control *replica, sidecars map[string]settings) {
	w.t.Helper()
	var running []*sidecar
	for name, overrides := range sidecars {
		running = append(running, w.runSidecar(name, control.GRPCAddress, overrides))
	}
	for _, s := range running {
		s.awaitLog(w.t, "not following control")
		s.expect(w.t, reports("alice"), unavailable)
		assert.NotContains(w.t, control.listing(w.t), s.name)
		require.NoError(w.t, s.Stop())
	}
}

func TestTLSWithRenewedCertificate(t *testing.T) {
	t.Parallel()
	w, plain := standard(t)
	require.NoError(t, plain.Stop())
	files := newCertificates(t)
	control := w.runReplica(append(files.serving("GRPC"), files.serving("HTTP")...)...)
	trustPresentAuthority := func() {
		control.Client.URL = "https://" + control.HTTPAddress
		control.HTTP = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: files.roots(t)}, DisableKeepAlives: true}}
	}
	trustPresentAuthority()
	// Control feeds sidecars a moment before its API answers, and awaitReady speaks no TLS.
	harness.Eventually(t, func() error {
		_, err := control.Fleet(t.Context())
		return err
	})
	link := w.proxyTo(control.GRPCAddress)
	trusting := object{"ca_file": files.file("ca.pem")}
	s := w.startSidecar("secure", link.Address(), settings{"control.tls": trusting})
	expectRevocation(t, ways[0], control, s)

	w.expectShutOut(control, map[string]settings{
		"plain-text":      nil,
		"other-authority": {"control.tls": object{"ca_file": newCertificates(t).file("ca.pem")}},
		"other-name":      {"control.tls": object{"ca_file": files.file("ca.pem"), "server_name": "other.example"}},
		"wrong-token":     {"control.tls": trusting, "control.token": "not-the-token-of-a-sidecar"},
	})

	files.renew(t)
	_, err := control.Fleet(t.Context())
	require.ErrorContains(t, err, "unknown authority", "control still presents the old certificate")
	trustPresentAuthority()
	expectRevocation(t, ways[0], control, s)
	reconnect(t, control, s, link)
	expectRevocation(t, ways[0], control, s)
}

func TestMutualTLSWithRenewedCertificates(t *testing.T) {
	t.Parallel()
	w, files := newWorld(t), newCertificates(t)
	control := w.startReplica(append(files.serving("GRPC"),
		"PORTCULLIS_GRPC_TLS_CLIENT_CA_FILE="+files.file("ca.pem"), "PORTCULLIS_SIDECAR_NAMES="+sidecarName)...).apply(t, modelFile)
	presenting := func(from certificates, name string) settings {
		return settings{"control.token": "", "control.tls": object{
			"ca_file": files.file("ca.pem"), "cert_file": from.file(name + ".pem"), "key_file": from.file(name + ".key"),
		}}
	}
	link := w.proxyTo(control.GRPCAddress)
	s := w.startSidecar("mutual", link.Address(), presenting(files, "sidecar"))
	expectRevocation(t, ways[0], control, s)

	former := certificates(t.TempDir())
	require.NoError(t, os.CopyFS(string(former), os.DirFS(string(files))))
	files.renew(t)
	reconnect(t, control, s, link)
	expectRevocation(t, ways[0], control, s)

	w.expectShutOut(control, map[string]settings{
		"token-only":       {"control.tls": object{"ca_file": files.file("ca.pem")}},
		"unlisted-name":    presenting(files, "stranger"),
		"former-authority": presenting(former, "sidecar"),
	})
}

// reconnect forces a new handshake on both sides.
func reconnect(t *testing.T, control *replica, s *sidecar, link *faultproxy.Proxy) {
	t.Helper()
	link.Cut()
	s.awaitMetric(t, "portcullis_sync_connected", 0)
	revision := control.commit(t, setAttribute("/users/carol", "filler", control.revision(t))).Revision
	link.Mend()
	control.awaitFleet(t, 1, revision)
}
