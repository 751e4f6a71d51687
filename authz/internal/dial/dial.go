// Package dial connects to control.
package dial

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// Dialer makes a new connection each time, which takes up a renewed token or
// certificate and leaves a frozen replica behind. It is for one goroutine.
type Dialer struct {
	settings settings.Control
	// tls is nil for plain text.
	tls  func() *tls.Config
	next int
}

// New checks that the credentials load.
func New(config settings.Control, log *slog.Logger) (*Dialer, error) {
	d := &Dialer{settings: config, next: rand.IntN(len(config.Addresses()))} //nolint:gosec // It only spreads the load.
	if _, err := d.token(); err != nil {
		return nil, err
	}
	if files := config.TLS; files.On() {
		var err error
		d.tls, err = transport.ClientTLS(transport.TLSFiles{Cert: files.CertFile, Key: files.KeyFile, CA: files.CAFile}, files.ServerName, log)
		if err != nil {
			return nil, fmt.Errorf("control.tls: %w", err)
		}
	}
	return d, nil
}

func (d *Dialer) token() (string, error) {
	token, err := Secret(d.settings.Token, d.settings.TokenFile)
	if err == nil && strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }) {
		err = errors.New("it may hold only printable ASCII")
	}
	if err != nil {
		return "", fmt.Errorf("control.token: %w", err)
	}
	return token, nil
}

// FirstHandshake is how long a replica gets to greet a new connection, so that a frozen one is soon passed over.
const FirstHandshake = time.Second

// Rounds counts how often every address has failed, after so many failures in a row.
func (d *Dialer) Rounds(failures int) int { return failures / len(d.settings.Addresses()) }

// Dial takes the addresses in turn, with more patience in each round, and returns the one it took.
func (d *Dialer) Dial(failures int) (*grpc.ClientConn, string, error) {
	addresses := d.settings.Addresses()
	address := addresses[d.next%len(addresses)]
	d.next++
	token, err := d.token()
	if err != nil {
		return nil, address, err
	}
	security := insecure.NewCredentials()
	if d.tls != nil {
		security = credentials.NewTLS(d.tls())
	}
	connection, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(security),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: FirstHandshake << min(d.Rounds(failures), 3)}),
		grpc.WithPerRPCCredentials(bearer(token)),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(syncv1.MaxMessageSize)),
	)
	return connection, address, err
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	if b == "" {
		return nil, nil
	}
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity leaves that to the settings, which know of loopback and of meshes.
func (bearer) RequireTransportSecurity() bool { return false }

// Secret returns the content of file if one is named, or else text.
func Secret(text, file string) (string, error) {
	if file == "" {
		return text, nil
	}
	const longest = 1 << 20
	content, err := textfile.Read(file, longest)
	if text = strings.TrimSpace(string(content)); err == nil && text == "" {
		err = fmt.Errorf("%s is empty", file)
	}
	return text, err
}
