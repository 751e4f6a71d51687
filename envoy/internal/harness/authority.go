package harness

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Authority issues the certificates for a TLS listener and its clients.
type Authority struct{ root tls.Certificate }

// NewAuthority makes one with a root of its own.
func NewAuthority(t *testing.T) Authority {
	t.Helper()
	return Authority{Authority{}.Issue(t, &x509.Certificate{
		Subject: pkix.Name{CommonName: "test authority"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})}
}

// Issue signs template for a new key. An authority without a root makes it self-signed.
func (a Authority) Issue(t *testing.T, template *x509.Certificate) tls.Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	parent, parentKey := a.root.Leaf, a.root.PrivateKey
	if parent == nil {
		parent, parentKey = template, key
	}
	der, err := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), parentKey)
	require.NoError(t, err)
	leaf, err := x509.ParseCertificate(der)
	require.NoError(t, err)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

// ListenerFiles are the files that a TLS listener reads.
func (a Authority) ListenerFiles(t *testing.T, template *x509.Certificate) map[string]string {
	t.Helper()
	server := a.Issue(t, template)
	key, err := x509.MarshalPKCS8PrivateKey(server.PrivateKey)
	require.NoError(t, err)
	encode := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return map[string]string{
		"ca.pem":     encode("CERTIFICATE", a.root.Leaf.Raw),
		"server.pem": encode("CERTIFICATE", server.Leaf.Raw),
		"server.key": encode("PRIVATE KEY", key),
	}
}

// Client trusts the authority for shop.example, and presents the certificates given.
func (a Authority) Client(certificates ...tls.Certificate) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(a.root.Leaf)
	return &tls.Config{ServerName: "shop.example", RootCAs: roots, Certificates: certificates}
}
