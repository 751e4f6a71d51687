package server

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

type listener struct {
	*net.TCPListener
	// tls is nil for plain text.
	tls *tls.Config
}

func listen(ctx context.Context, name, address string, files settings.TLS, log *slog.Logger) (*listener, error) {
	var config *tls.Config
	if files.CertFile != "" {
		var err error
		if config, err = transport.ServerTLS(transport.TLSFiles{Cert: files.CertFile, Key: files.KeyFile, CA: files.ClientCAFile}, log); err != nil {
			return nil, fmt.Errorf("%s.tls: %w", name, err)
		}
	}
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("listen.%s: %w", name, err)
	}
	return &listener{TCPListener: socket.(*net.TCPListener), tls: config}, nil
}

func (l *listener) secured() net.Listener {
	if l.tls == nil {
		return l
	}
	return tls.NewListener(l, l.tls)
}

// turnAway closes each connection until admit is called, so that a client
// tries another replica and does not hang in the backlog.
func (l *listener) turnAway() (admit func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		for {
			connection, err := l.Accept()
			if err != nil {
				return
			}
			connection.Close()
		}
	}()
	return func() {
		// These fail only on a closed listener, where Accept fails too.
		_ = l.SetDeadline(time.Now())
		<-done
		_ = l.SetDeadline(time.Time{})
	}
}
