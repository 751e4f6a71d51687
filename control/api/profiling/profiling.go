// Package profiling serves Go's profiles on a listener of their own, so that
// whoever may probe or scrape a program cannot also make it profile itself.
package profiling

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// Serve answers under /debug/pprof/ until stop is called. With an empty address it does nothing.
func Serve(address string, log *slog.Logger) (stop func(), err error) {
	if address == "" {
		return func() {}, nil
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("listen.pprof: %w", err)
	}
	// pprof.Cmdline is left out, because a flag can hold a token.
	routes := http.NewServeMux()
	routes.HandleFunc("GET /debug/pprof/", pprof.Index)
	routes.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	routes.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	server := &http.Server{
		Handler: routes, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	log.Info("serving profiles", "pprof", listener.Addr().String())
	if !transport.IsLoopback(listener.Addr().String()) {
		log.Warn("listen.pprof is off loopback, and has no TLS and asks for no credential")
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("profiles are no longer served", "error", err)
		}
	}()
	return func() {
		server.Close()
		<-done
	}, nil
}
