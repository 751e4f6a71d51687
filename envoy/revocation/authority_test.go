package revocation

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const sidecarName = "sidecar.example"

// certificates is a folder with an authority's ca.pem, and what it issued: control.pem for
// 127.0.0.1, and sidecar.pem and stranger.pem for clients, each with a .key.
type certificates string

func newCertificates(t *testing.T) certificates {
	t.Helper()
	c := certificates(t.TempDir())
	c.renew(t)
	return c
}

func (c certificates) file(name string) string { return filepath.Join(string(c), name) }

// renew replaces every file, under a new authority.
func (c certificates) renew(t *testing.T) {
	t.Helper()
	var authority *x509.Certificate
	var authorityKey *ecdsa.PrivateKey
	issue := func(name string, template *x509.Certificate) {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		require.NoError(t, err)
		template.Subject = pkix.Name{CommonName: name}
		template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
		if authority == nil {
			authority, authorityKey = template, key
		}
		certificate, err := x509.CreateCertificate(rand.Reader, template, authority, key.Public(), authorityKey)
		require.NoError(t, err)
		private, err := x509.MarshalPKCS8PrivateKey(key)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(c.file(name+".pem"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
		require.NoError(t, os.WriteFile(c.file(name+".key"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	}
	issue("ca", &x509.Certificate{IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign})
	issue("control", &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}})
	issue("sidecar", &x509.Certificate{DNSNames: []string{sidecarName}})
	issue("stranger", &x509.Certificate{DNSNames: []string{"stranger.example"}})
}

func (c certificates) roots(t *testing.T) *x509.CertPool {
	t.Helper()
	text, err := os.ReadFile(c.file("ca.pem"))
	require.NoError(t, err)
	roots := x509.NewCertPool()
	require.True(t, roots.AppendCertsFromPEM(text))
	return roots
}
