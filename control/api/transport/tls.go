// Package transport opens the connections that control and its sidecars have in common.
package transport

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
)

// TLSFiles names PEM files. They are read again for each new connection, so a
// renewed certificate needs no restart. While they do not load, the last good
// ones stay in use.
type TLSFiles struct {
	Cert, Key string
	// CA verifies the other side. A client without it uses the system's roots,
	// and a server with it requires a client certificate.
	CA string
}

// ServerTLS returns a server's configuration, or why the files do not load.
func ServerTLS(files TLSFiles, log *slog.Logger) (*tls.Config, error) {
	if files.Cert == "" {
		return nil, errors.New("a TLS server needs a certificate and its key")
	}
	source := &tlsSource{files: files, log: log}
	if err := source.reload(); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		certificates, authorities := source.current()
		// A resumed session would skip the check against a CA that has since changed.
		config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: certificates, NextProtos: []string{"h2", "http/1.1"}, SessionTicketsDisabled: true}
		if authorities != nil {
			config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, authorities
		}
		return config, nil
	}}, nil
}

// ClientTLS returns a function that gives the configuration for a new
// connection, or why the files do not load.
func ClientTLS(files TLSFiles, serverName string, log *slog.Logger) (func() *tls.Config, error) {
	source := &tlsSource{files: files, log: log}
	if err := source.reload(); err != nil {
		return nil, err
	}
	return func() *tls.Config {
		certificates, authorities := source.current()
		return &tls.Config{MinVersion: tls.VersionTLS12, ServerName: serverName, Certificates: certificates, RootCAs: authorities}
	}, nil
}

// IsLoopback reports whether a host, or host:port, can only be this machine.
func IsLoopback(address string) bool {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	ip, err := netip.ParseAddr(address)
	return strings.EqualFold(address, "localhost") || err == nil && ip.IsLoopback()
}

type tlsSource struct {
	files TLSFiles
	log   *slog.Logger

	mutex        sync.Mutex
	content      []byte
	complaint    string
	certificates []tls.Certificate
	authorities  *x509.CertPool
}

func (s *tlsSource) current() ([]tls.Certificate, *x509.CertPool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err := s.reload(); err == nil {
		s.complaint = ""
	} else if err.Error() != s.complaint {
		s.complaint = err.Error()
		s.log.Error("the TLS files do not load; the last good ones stay in use", "error", err)
	}
	return s.certificates, s.authorities
}

func (s *tlsSource) reload() error {
	if (s.files.Cert == "") != (s.files.Key == "") {
		return errors.New("a TLS certificate and its key go together; only one is set")
	}
	cert, certErr := readPEM(s.files.Cert)
	key, keyErr := readPEM(s.files.Key)
	ca, caErr := readPEM(s.files.CA)
	content := bytes.Join([][]byte{cert, key, ca}, []byte{0})
	if err := errors.Join(certErr, keyErr, caErr); err != nil || bytes.Equal(content, s.content) {
		return err
	}
	var certificates []tls.Certificate
	if s.files.Cert != "" {
		pair, err := tls.X509KeyPair(cert, key)
		if err != nil {
			return fmt.Errorf("%s and %s: %w", s.files.Cert, s.files.Key, err)
		}
		certificates = append(certificates, pair)
	}
	var authorities *x509.CertPool
	if s.files.CA != "" {
		if authorities = x509.NewCertPool(); !authorities.AppendCertsFromPEM(ca) {
			return fmt.Errorf("%s holds no PEM certificate", s.files.CA)
		}
	}
	s.content, s.certificates, s.authorities = content, certificates, authorities
	return nil
}

func readPEM(path string) ([]byte, error) {
	if path == "" {
		return nil, nil
	}
	data, err := os.ReadFile(path)
	return bytes.TrimPrefix(data, []byte("\ufeff")), err
}
