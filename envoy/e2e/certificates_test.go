package e2e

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

// authority issues the certificates for a TLS listener and its clients.
type authority struct{ root tls.Certificate }

func newAuthority(t *testing.T) authority {
	t.Helper()
	return authority{authority{}.issue(t, &x509.Certificate{
		Subject: pkix.Name{CommonName: "test authority"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})}
}

// issue signs template for a new key. An authority without a root makes it self-signed.
func (a authority) issue(t *testing.T, template *x509.Certificate) tls.Certificate {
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

// listenerFiles are the files that a TLS listener reads.
func (a authority) listenerFiles(t *testing.T, template *x509.Certificate) map[string]string {
	t.Helper()
	server := a.issue(t, template)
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

// client trusts the authority for shop.example, and presents the certificates given.
func (a authority) client(certificates ...tls.Certificate) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(a.root.Leaf)
	return &tls.Config{ServerName: "shop.example", RootCAs: roots, Certificates: certificates}
}
