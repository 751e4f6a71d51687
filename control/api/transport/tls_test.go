package transport_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const serverName = "control.test"

var quiet = slog.New(slog.DiscardHandler)

type identity struct {
	certificate     *x509.Certificate
	key             *ecdsa.PrivateKey
	certPEM, keyPEM []byte
}

// issue makes an authority if issuer is nil.
func issue(t *testing.T, name string, issuer *identity) *identity {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	made := &identity{key: key, certificate: &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, DNSNames: []string{serverName}, IsCA: issuer == nil, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}}
	if issuer == nil {
		issuer = made
	}
	der, err := x509.CreateCertificate(rand.Reader, made.certificate, issuer.certificate, key.Public(), issuer.key)
	require.NoError(t, err)
	made.certificate, err = x509.ParseCertificate(der)
	require.NoError(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(t, err)
	made.certPEM = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	made.keyPEM = pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})
	return made
}

func write(t *testing.T, path string, content []byte) string {
	t.Helper()
	require.NoError(t, os.WriteFile(path, content, 0o600))
	return path
}

// filesOf leaves out what is nil.
func filesOf(t *testing.T, own, trusted *identity) (files transport.TLSFiles) {
	t.Helper()
	folder := t.TempDir()
	if own != nil {
		files.Cert, files.Key = write(t, filepath.Join(folder, "tls.crt"), own.certPEM), write(t, filepath.Join(folder, "tls.key"), own.keyPEM)
	}
	if trusted != nil {
		files.CA = write(t, filepath.Join(folder, "ca.crt"), trusted.certPEM)
	}
	return files
}

func serverOf(t *testing.T, files transport.TLSFiles, log *slog.Logger) *tls.Config {
	t.Helper()
	config, err := transport.ServerTLS(files, log)
	require.NoError(t, err)
	return config
}

func clientOf(t *testing.T, files transport.TLSFiles) func() *tls.Config {
	t.Helper()
	config, err := transport.ClientTLS(files, serverName, quiet)
	require.NoError(t, err)
	return config
}

// shakeHands returns the names in the certificates that were presented, the server's first.
func shakeHands(t *testing.T, server, client *tls.Config) ([]string, error) {
	t.Helper()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", server)
	require.NoError(t, err)
	defer listener.Close()
	raw, err := net.Dial("tcp", listener.Addr().String())
	require.NoError(t, err)
	accepted, err := listener.Accept()
	require.NoError(t, err)
	sides := []*tls.Conn{tls.Client(raw, client), accepted.(*tls.Conn)}
	outcomes := make(chan error)
	for _, side := range sides {
		defer side.Close()
		go func() { outcomes <- side.HandshakeContext(t.Context()) }()
	}
	if err := errors.Join(<-outcomes, <-outcomes); err != nil {
		return nil, err
	}
	var names []string
	for _, side := range sides {
		if presented := side.ConnectionState().PeerCertificates; len(presented) > 0 {
			names = append(names, presented[0].Subject.CommonName)
		}
	}
	return names, nil
}

func requireNames(t *testing.T, server, client *tls.Config, want ...string) {
	t.Helper()
	names, err := shakeHands(t, server, client)
	require.NoError(t, err)
	require.Equal(t, want, names)
}

func TestClientVerifiesServer(t *testing.T) {
	authority := issue(t, "ca", nil)
	server := serverOf(t, filesOf(t, issue(t, "server", authority), nil), quiet)
	client := clientOf(t, filesOf(t, nil, authority))
	requireNames(t, server, client(), "server")

	_, err := shakeHands(t, server, clientOf(t, filesOf(t, nil, issue(t, "other", nil)))())
	assert.ErrorContains(t, err, "unknown authority")
	_, err = shakeHands(t, server, clientOf(t, transport.TLSFiles{})())
	assert.ErrorContains(t, err, "unknown authority", "the system's roots")

	misnamed := client()
	misnamed.ServerName = "other.test"
	_, err = shakeHands(t, server, misnamed)
	assert.ErrorContains(t, err, "not other.test")

	old := client()
	old.MinVersion, old.MaxVersion = tls.VersionTLS10, tls.VersionTLS11
	_, err = shakeHands(t, server, old)
	assert.ErrorContains(t, err, "version")
}

func TestServerWithAuthorityRequiresClientCertificate(t *testing.T) {
	authority := issue(t, "ca", nil)
	server := serverOf(t, filesOf(t, issue(t, "server", authority), authority), quiet)
	requireNames(t, server, clientOf(t, filesOf(t, issue(t, "sidecar", authority), authority))(), "server", "sidecar")

	_, err := shakeHands(t, server, clientOf(t, filesOf(t, nil, authority))())
	assert.ErrorContains(t, err, "didn't provide a certificate")
	namesake := issue(t, "ca", nil)
	_, err = shakeHands(t, server, clientOf(t, filesOf(t, issue(t, "stranger", namesake), authority))())
	assert.ErrorContains(t, err, "unknown authority")
}

func TestRenewedFilesNeedNoRestart(t *testing.T) {
	first, second := issue(t, "first ca", nil), issue(t, "second ca", nil)
	serverFiles, clientFiles := filesOf(t, issue(t, "server 1", first), first), filesOf(t, issue(t, "sidecar 1", first), first)
	server, client := serverOf(t, serverFiles, quiet), clientOf(t, clientFiles)
	requireNames(t, server, client(), "server 1", "sidecar 1")

	for name, files := range map[string]transport.TLSFiles{"server 2": serverFiles, "sidecar 2": clientFiles} {
		renewed := issue(t, name, second)
		write(t, files.Cert, renewed.certPEM)
		write(t, files.Key, renewed.keyPEM)
		write(t, files.CA, second.certPEM)
	}
	requireNames(t, server, client(), "server 2", "sidecar 2")
	_, err := shakeHands(t, server, clientOf(t, filesOf(t, issue(t, "sidecar 1", first), second))())
	assert.Error(t, err, "the first authority is no longer trusted")
}

func TestBadRenewalKeepsTheLastGoodFiles(t *testing.T) {
	authority := issue(t, "ca", nil)
	renewed := issue(t, "renewed", authority)
	for name, spoil := range map[string]func(transport.TLSFiles){
		"certificate before its key": func(files transport.TLSFiles) { write(t, files.Cert, renewed.certPEM) },
		"half a certificate":         func(files transport.TLSFiles) { write(t, files.Cert, renewed.certPEM[:100]) },
		"no key":                     func(files transport.TLSFiles) { require.NoError(t, os.Remove(files.Key)) },
		"empty authority":            func(files transport.TLSFiles) { write(t, files.CA, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			var log bytes.Buffer
			files := filesOf(t, issue(t, "server", authority), authority)
			server := serverOf(t, files, slog.New(slog.NewTextHandler(&log, nil)))
			client := clientOf(t, filesOf(t, issue(t, "sidecar", authority), authority))

			spoil(files)
			requireNames(t, server, client(), "server", "sidecar")
			_, err := shakeHands(t, server, clientOf(t, filesOf(t, nil, authority))())
			assert.Error(t, err, "a client certificate is still required")
			assert.Equal(t, 1, strings.Count(log.String(), "do not load"))
			assert.NotContains(t, log.String(), "PRIVATE KEY")

			write(t, files.Cert, renewed.certPEM)
			write(t, files.Key, renewed.keyPEM)
			write(t, files.CA, append([]byte("\ufeff"), authority.certPEM...))
			requireNames(t, server, client(), "renewed", "sidecar")
		})
	}
}

func TestFilesThatDoNotLoadAreRefusedAtStart(t *testing.T) {
	authority := issue(t, "ca", nil)
	good, other := filesOf(t, issue(t, "one", authority), authority), filesOf(t, issue(t, "two", authority), nil)
	for want, files := range map[string]transport.TLSFiles{
		"only one is set":          {Cert: good.Cert},
		"does not match":           {Cert: good.Cert, Key: other.Key},
		"no such file":             {Cert: good.Cert, Key: good.Key + ".missing"},
		"holds no PEM certificate": {Cert: good.Cert, Key: good.Key, CA: good.Key},
	} {
		_, err := transport.ServerTLS(files, quiet)
		assert.ErrorContains(t, err, want)
		_, err = transport.ClientTLS(files, serverName, quiet)
		assert.ErrorContains(t, err, want)
	}
	_, err := transport.ServerTLS(transport.TLSFiles{CA: good.CA}, quiet)
	assert.ErrorContains(t, err, "needs a certificate")
}

func TestIsLoopback(t *testing.T) {
	for _, address := range []string{"127.0.0.1", "127.9.9.9:80", "[::1]:9090", "::1", "localhost", "LocalHost:1"} {
		assert.True(t, transport.IsLoopback(address), address)
	}
	for _, address := range []string{"", ":9090", "0.0.0.0:9090", "[::]:9090", "192.0.2.1", "localhost.example:1", "127.0.0.1.example"} {
		assert.False(t, transport.IsLoopback(address), address)
	}
}
