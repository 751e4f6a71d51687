package server

import (
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/control/api/health"
)

func newHTTPServer(readiness *readiness, figures func() health.Figures, metrics prometheus.Gatherer, evaluations http.Handler, log *slog.Logger) *http.Server {
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "ok\n")
	})
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if obstacle := *readiness.obstacle.Load(); obstacle != "" {
			http.Error(w, obstacle, http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ready\n")
	})
	health.NewMonitor(readiness.isReady, figures).Register(routes)
	routes.Handle(authzen.Prefix, evaluations)
	routes.Handle(authzen.MetadataPath, evaluations)
	return &http.Server{
		Handler:      routes,
		ReadTimeout:  10 * time.Second,
		WriteTimeout: 30 * time.Second,
		IdleTimeout:  2 * time.Minute,
		ErrorLog:     slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
}
