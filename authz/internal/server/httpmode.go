package server

import (
	"log/slog"
	"net/http"
	"time"

	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
)

// newHTTPModeServer serves checks and nothing else, since Envoy takes any 200 for a permit.
func newHTTPModeServer(checker *extauthz.Checker, readiness *readiness, log *slog.Logger) *http.Server {
	checks := checker.HTTPMode(maxMessage)
	return &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if readiness.isStopping() {
				// HTTP/1.1 has no GOAWAY. This has Envoy's next check open a connection, to another replica.
				w.Header().Set("Connection", "close")
			}
			checks.ServeHTTP(w, r)
		}),
		// net/http would answer OPTIONS * with 200 by itself.
		DisableGeneralOptionsHandler: true,
		// Idle connections are left to Envoy: closing one could cross with a check, and fail it.
		ReadHeaderTimeout: time.Minute,
		// The most that Envoy's max_request_headers_kb allows.
		MaxHeaderBytes: 8 << 20,
		ErrorLog:       slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
}
