package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	adminui "github.com/portcullis-authz/portcullis/admin-ui"
	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/webui"
)

const (
	// The outer bounds, which suit the largest apply. Most routes set tighter ones.
	maxBodyBytes   = 160 << 20
	requestTimeout = 10 * time.Minute

	maxHeaderBytes = 64 << 10
	headerTimeout  = 10 * time.Second
	idleTimeout    = 2 * time.Minute
	probeTimeout   = 2 * time.Second
)

var errStarting = errors.New("the server is starting, and waits for its database")

// readiness returns why the server should get no traffic, or nil.
type readiness func(context.Context) error

// front is the HTTP server. Until it is opened it answers only probes, and with the admin UI's files.
type front struct {
	http.Server
	log     *slog.Logger
	health  *health.Monitor
	backend atomic.Pointer[backend]
}

type backend struct {
	api     http.Handler
	ready   readiness
	figures func() health.Figures
}

func newFront(ui http.Handler, metrics *prometheus.Registry, tracer *tracing.Tracer, overTLS bool, log *slog.Logger) *front {
	f := &front{log: log}
	probes := http.NewServeMux()
	probes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, "ok") })
	probes.HandleFunc("GET /readyz", f.serveReadiness)
	probes.Handle("GET /metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}))
	f.health = health.NewMonitor(func() bool { return f.obstacle(context.Background()) == nil }, f.figures)
	f.health.Register(probes)
	api := http.MaxBytesHandler(measured(metrics, traced(tracer, http.HandlerFunc(f.serveAPI))), maxBodyBytes)

	f.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		setSecurityHeaders(w.Header(), overTLS)
		// Not through a ServeMux, which would redirect an unclean path to another route.
		if isAPI(r.URL.Path) {
			api.ServeHTTP(w, r)
			return
		}
		// These read no body, so one that never arrives must not hold the connection for long.
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(headerTimeout))
		if isProbe(r.URL.Path) {
			probes.ServeHTTP(w, r)
			return
		}
		ui.ServeHTTP(w, r)
	})
	f.ReadHeaderTimeout, f.IdleTimeout, f.MaxHeaderBytes = headerTimeout, idleTimeout, maxHeaderBytes
	f.ReadTimeout, f.WriteTimeout = requestTimeout, requestTimeout+time.Minute
	f.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelInfo)
	return f
}

func isAPI(requested string) bool {
	return strings.HasPrefix(requested, "/api/") || strings.HasPrefix(requested, authzen.Prefix) || strings.HasPrefix(requested, authzen.MetadataPath)
}

func isProbe(requested string) bool {
	first, _, _ := strings.Cut(strings.TrimPrefix(path.Clean(requested), "/"), "/")
	return slices.Contains([]string{"healthz", "readyz", "metrics", "actuator"}, first)
}

func adminUI() (*webui.Site, error) {
	files, err := adminui.Files()
	if err != nil {
		return nil, err
	}
	return webui.New(files)
}

func (f *front) open(b backend) { f.backend.Store(&b) }

// drain refuses new connections and lets requests finish, cutting off those that outlast the timeout.
func (f *front) drain(timeout time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	if err := f.Shutdown(ctx); err != nil {
		f.log.Warn("cutting off the requests that outlast shutdown_timeout", "error", err)
		f.Close()
	}
}

func (f *front) serveAPI(w http.ResponseWriter, r *http.Request) {
	backend := f.backend.Load()
	if backend == nil {
		authzen.EchoRequestID(w, r)
		w.Header().Set("Retry-After", "1")
		auth.WriteProblem(w, http.StatusServiceUnavailable, errStarting.Error())
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	backend.api.ServeHTTP(w, r.WithContext(ctx))
}

func (f *front) obstacle(ctx context.Context) error {
	backend := f.backend.Load()
	if backend == nil {
		return errStarting
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	return backend.ready(ctx)
}

func (f *front) figures() health.Figures {
	backend := f.backend.Load()
	if backend == nil {
		return health.Figures{DatabaseDown: true}
	}
	return backend.figures()
}

func (f *front) serveReadiness(w http.ResponseWriter, r *http.Request) {
	if err := f.obstacle(r.Context()); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	_, _ = fmt.Fprintln(w, "ready")
}

func setSecurityHeaders(header http.Header, overTLS bool) {
	header.Set("Cache-Control", "no-store")
	header.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("X-Content-Type-Options", "nosniff")
	if overTLS {
		header.Set("Strict-Transport-Security", "max-age=31536000")
	}
}

// measured labels by method and status alone. promhttp folds unknown methods into one label.
func measured(metrics prometheus.Registerer, next http.Handler) http.Handler {
	factory := promauto.With(metrics)
	inFlight := factory.NewGauge(prometheus.GaugeOpts{Name: "portcullis_http_requests_in_flight", Help: "API requests in progress."})
	total := factory.NewCounterVec(prometheus.CounterOpts{Name: "portcullis_http_requests_total", Help: "API requests answered."}, []string{"method", "code"})
	duration := factory.NewHistogramVec(prometheus.HistogramOpts{
		Name: "portcullis_http_request_duration_seconds", Help: "Time to answer an API request.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 9),
	}, []string{"method"})
	return promhttp.InstrumentHandlerInFlight(inFlight, promhttp.InstrumentHandlerCounter(total, promhttp.InstrumentHandlerDuration(duration, next)))
}
