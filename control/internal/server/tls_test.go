package server

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

// certify makes a certificate for loopback and a URI. Without an issuer it is an authority.
func certify(t *testing.T, issuer *tls.Certificate, name string) *tls.Certificate {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	uri, err := url.Parse(name)
	require.NoError(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour), IsCA: issuer == nil, BasicConstraintsValid: true,
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, URIs: []*url.URL{uri},
	}
	if issuer == nil {
		issuer = &tls.Certificate{Leaf: template, PrivateKey: private}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, public, issuer.PrivateKey)
	require.NoError(t, err)
	leaf, err := x509.ParseCertificate(der)
	require.NoError(t, err)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}
}

func install(t *testing.T, files settings.TLS, authority *tls.Certificate) {
	server := certify(t, authority, "spiffe://example/control")
	key, err := x509.MarshalPKCS8PrivateKey(server.PrivateKey)
	require.NoError(t, err)
	for path, block := range map[string]*pem.Block{
		files.CertFile: {Type: "CERTIFICATE", Bytes: server.Leaf.Raw}, files.KeyFile: {Type: "PRIVATE KEY", Bytes: key},
		files.ClientCAFile: {Type: "CERTIFICATE", Bytes: authority.Leaf.Raw},
	} {
		require.NoError(t, os.WriteFile(path, pem.EncodeToMemory(block), 0o600))
	}
}

func clientOf(t *testing.T, authority *tls.Certificate, name string) *tls.Config {
	config := &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	config.RootCAs.AddCert(authority.Leaf)
	if name != "" {
		config.Certificates = []tls.Certificate{*certify(t, authority, name)}
	}
	return config
}

func TestMutualTLSOnBothListeners(t *testing.T) {
	folder, authority := t.TempDir(), certify(t, nil, "spiffe://example")
	files := settings.TLS{CertFile: filepath.Join(folder, "cert"), KeyFile: filepath.Join(folder, "key"), ClientCAFile: filepath.Join(folder, "ca")}
	install(t, files, authority)
	s := settingsFor(pgtest.URL(t))
	s.HTTP.TLS, s.GRPC.TLS, s.SidecarNames = files, files, []string{"spiffe://example/sidecars/*", "spiffe://example/gateway"}
	r := start(t, s)
	use := func(config *tls.Config) {
		r.scheme, r.client.Transport = "https://", &http.Transport{TLSClientConfig: config.Clone(), ForceAttemptHTTP2: true, DisableKeepAlives: true}
	}
	sidecar := clientOf(t, authority, "spiffe://example/sidecars/web")
	use(sidecar)
	r.awaitReadiness(http.StatusOK)
	assert.NotEmpty(t, r.expect(http.StatusOK, "GET", "/api/v1/users", "").header.Get("Strict-Transport-Security"))
	assert.Equal(t, http.StatusUnauthorized, r.send("GET", "/api/v1/users", nil, http.Header{}).status, "a sidecar's certificate is nobody to the API")
	use(clientOf(t, authority, ""))
	r.expect(0, "GET", "/api/v1/users", "")

	for _, c := range []struct {
		name, token string
		want        codes.Code
	}{
		{"spiffe://example/sidecars/web", "", codes.OK},
		{"spiffe://example/gateway", "", codes.OK},
		{"spiffe://example/gateway", "wrong", codes.Unauthenticated},
		{"spiffe://example/gateway2", "", codes.Unauthenticated},
		{"spiffe://example/sidecars-not/web", "", codes.Unauthenticated},
		{"spiffe://example/other", "sidecar", codes.OK},
		{"", "sidecar", codes.Unavailable},
	} {
		assert.Equal(t, c.want, r.lookup(credentials.NewTLS(clientOf(t, authority, c.name)), c.token), c)
	}
	assert.Equal(t, codes.Unavailable, r.lookup(insecure.NewCredentials(), "sidecar"))

	successor := certify(t, nil, "spiffe://example")
	install(t, files, successor)
	renewed := clientOf(t, successor, "spiffe://example/gateway")
	use(renewed)
	r.expect(http.StatusOK, "GET", "/healthz", "")
	assert.Equal(t, codes.OK, r.lookup(credentials.NewTLS(renewed), ""))
	sidecar.RootCAs = renewed.RootCAs
	assert.Equal(t, codes.Unavailable, r.lookup(credentials.NewTLS(sidecar), ""))
}
