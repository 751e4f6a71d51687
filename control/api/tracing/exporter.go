package tracing

import (
	"context"
	"errors"
	"log/slog"
	"net/url"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"google.golang.org/grpc/credentials"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// exporter counts its failures and logs an outage once, where the SDK would print each failure by itself.
type exporter struct {
	sdk.SpanExporter
	log              *slog.Logger
	exported, failed prometheus.Counter
	failing          atomic.Bool
}

func newExporter(settings Settings, log *slog.Logger, registerer prometheus.Registerer) (*exporter, error) {
	client, err := openOTLP(settings.collector(), log)
	if err != nil {
		return nil, err
	}
	spans := promauto.With(registerer).NewCounterVec(prometheus.CounterOpts{
		Name: "portcullis_trace_spans_total", Help: "Spans sent to the collector.",
	}, []string{"result"})
	return &exporter{SpanExporter: client, log: log, exported: spans.WithLabelValues("ok"), failed: spans.WithLabelValues("error")}, nil
}

func (e *exporter) ExportSpans(ctx context.Context, spans []sdk.ReadOnlySpan) error {
	if err := e.SpanExporter.ExportSpans(ctx, spans); err != nil {
		e.failed.Add(float64(len(spans)))
		if !e.failing.Swap(true) {
			e.log.Warn("spans are being lost", "error", err)
		}
		return nil
	}
	e.exported.Add(float64(len(spans)))
	if e.failing.Swap(false) {
		e.log.Info("spans reach the collector again")
	}
	return nil
}

// openOTLP leaves what the settings do not give to the standard OTEL_EXPORTER_OTLP_ variables.
func openOTLP(collector transport.Collector, log *slog.Logger) (sdk.SpanExporter, error) {
	endpoint, err := url.Parse(collector.Endpoint)
	if err != nil {
		return nil, collector.Validate(section)
	}
	headers, headersErr := collector.Headers(section)
	secured, tlsErr := collector.TLS(section, log)
	if err := errors.Join(headersErr, tlsErr); err != nil {
		return nil, err
	}
	if endpoint.Path == "" || endpoint.Path == "/" {
		endpoint.Path = "/v1/traces"
	}
	overGRPC := []otlptracegrpc.Option{otlptracegrpc.WithEndpointURL(endpoint.Scheme + "://" + endpoint.Host)}
	overHTTP := []otlptracehttp.Option{otlptracehttp.WithEndpointURL(endpoint.String())}
	if headers != nil {
		overGRPC, overHTTP = append(overGRPC, otlptracegrpc.WithHeaders(headers)), append(overHTTP, otlptracehttp.WithHeaders(headers))
	}
	if collector.CAFile != "" || collector.CertFile != "" {
		overGRPC = append(overGRPC, otlptracegrpc.WithTLSCredentials(credentials.NewTLS(secured())))
		overHTTP = append(overHTTP, otlptracehttp.WithTLSClientConfig(secured()))
	}
	if collector.Protocol == "http" {
		return otlptracehttp.New(context.Background(), overHTTP...)
	}
	return otlptracegrpc.New(context.Background(), overGRPC...)
}
