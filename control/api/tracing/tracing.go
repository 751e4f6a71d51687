// Package tracing adds the spans of control and its sidecars to OpenTelemetry
// traces. docs/observability.md describes them.
package tracing

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"
	"golang.org/x/time/rate"
)

const (
	scope = "github.com/portcullis-authz/portcullis"
	// flushTimeout is how long a stop waits for a collector.
	flushTimeout = 2 * time.Second
)

// unrecorded is the span of work that is not traced.
var unrecorded trace.Span = noop.Span{}

// Tracer decides which calls are traced. The nil Tracer traces none.
type Tracer struct {
	provider *sdk.TracerProvider
	tracer   trace.Tracer
	ratio    float64
	budget   *rate.Limiter
	limited  prometheus.Counter
}

// New returns nil unless an endpoint is set. It does not wait for the collector.
func New(settings Settings, service string, log *slog.Logger, registerer prometheus.Registerer) (*Tracer, error) {
	if settings.Endpoint == "" {
		return nil, nil
	}
	// The environment comes last, so that OTEL_SERVICE_NAME wins.
	origin, err := resource.New(context.Background(),
		resource.WithAttributes(attribute.String("service.name", service)), resource.WithHost(), resource.WithTelemetrySDK(), resource.WithFromEnv())
	if errors.Is(err, resource.ErrPartialResource) {
		log.Warn("spans will lack some resource attributes", "error", err)
	} else if err != nil {
		return nil, fmt.Errorf("tracing: %w", err)
	}
	exporter, err := newExporter(settings, log, registerer)
	if err != nil {
		return nil, err
	}
	// Begin samples before the SDK is asked, since even a span that the SDK drops costs allocations.
	provider := sdk.NewTracerProvider(sdk.WithSampler(sdk.AlwaysSample()), sdk.WithResource(origin), sdk.WithBatcher(exporter))
	return &Tracer{
		provider: provider, tracer: provider.Tracer(scope), ratio: settings.SampleRatio,
		budget: rate.NewLimiter(rate.Limit(settings.MaxPerSecond), settings.MaxPerSecond),
		limited: promauto.With(registerer).NewCounter(prometheus.CounterOpts{
			Name: "portcullis_trace_limited_total", Help: "Sampled calls that were not traced, because of tracing.max_per_second.",
		}),
	}, nil
}

// Close sends the spans that are left, if the collector takes them promptly.
func (t *Tracer) Close() {
	if t == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
	defer cancel()
	_ = t.provider.Shutdown(ctx) // Lost spans do not make a stop fail.
}

// Begin starts the span of an incoming call. parent is invalid if the call came with no trace.
func (t *Tracer) Begin(ctx context.Context, name string, parent trace.SpanContext) (context.Context, trace.Span) {
	if t == nil || !t.samples(parent) {
		return ctx, unrecorded
	}
	return t.tracer.Start(trace.ContextWithRemoteSpanContext(ctx, parent), name, trace.WithSpanKind(trace.SpanKindServer))
}

// samples holds even a sampled parent to the budget, because a client's own header can make Envoy sample.
func (t *Tracer) samples(parent trace.SpanContext) bool {
	wanted := parent.IsSampled()
	if !parent.IsValid() {
		wanted = rand.Float64() < t.ratio //nolint:gosec // It only picks a sample.
	}
	if wanted && !t.budget.Allow() {
		t.limited.Inc()
		return false
	}
	return wanted
}

// Call starts the span of an outgoing call, if ctx is being traced.
func Call(ctx context.Context, name string) (context.Context, trace.Span) {
	parent := trace.SpanFromContext(ctx)
	// Not IsRecording: a look-up can outlast the check that began it.
	if !parent.SpanContext().IsSampled() {
		return ctx, unrecorded
	}
	return parent.TracerProvider().Tracer(scope).Start(ctx, name, trace.WithSpanKind(trace.SpanKindClient))
}
