package tracing

import (
	"context"
	"encoding/pem"
	"log/slog"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/trace"
	"golang.org/x/time/rate"
	"google.golang.org/grpc/metadata"

	"github.com/portcullis-authz/portcullis/control/api/tracing/tracingtest"
)

const (
	traceID, spanID = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
	w3c             = "00-" + traceID + "-" + spanID
)

func incoming(pairs ...string) context.Context {
	return metadata.NewIncomingContext(context.Background(), metadata.Pairs(pairs...))
}

func open(t testing.TB, settings Settings) *Tracer {
	settings.MaxPerSecond = 100
	require.NoError(t, settings.Validate())
	tracer, err := New(settings, "tested", slog.New(slog.DiscardHandler), nil)
	require.NoError(t, err)
	t.Cleanup(tracer.Close)
	return tracer
}

func write(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestParents(t *testing.T) {
	const none = "00000000000000000000000000000000-0000000000000000-00"
	b3 := "x-b3-spanid " + spanID + " x-b3-traceid "
	for headers, want := range map[string]string{
		"":                                       none,
		"traceparent " + w3c + "-01":             traceID + "-" + spanID + "-01",
		"traceparent " + w3c + "-00":             traceID + "-" + spanID + "-00",
		"traceparent " + w3c:                     none,
		"traceparent " + w3c + "-01-more":        none,
		"traceparent " + w3c + "-zz":             none,
		"traceparent ff" + w3c[2:] + "-01":       none,
		"traceparent 01" + w3c[2:] + "-ff-more":  traceID + "-" + spanID + "-03",
		"traceparent 00-" + none:                 none,
		"traceparent \xff " + b3 + traceID:       traceID + "-" + spanID + "-00",
		b3 + traceID + " x-b3-sampled 1":         traceID + "-" + spanID + "-01",
		b3 + traceID[16:] + " x-b3-sampled 0":    none[:16] + traceID[16:] + "-" + spanID + "-00",
		b3 + "abc x-b3-sampled 1":                none,
		"x-b3-sampled 1 x-b3-traceid " + traceID: none,
	} {
		pairs, header := strings.Fields(headers), http.Header{}
		for i := 0; i < len(pairs); i += 2 {
			header.Set(pairs[i], pairs[i+1])
		}
		for _, got := range []trace.SpanContext{FromMetadata(incoming(pairs...)), FromHeader(header)} {
			assert.Equal(t, want, got.TraceID().String()+"-"+got.SpanID().String()+"-"+got.TraceFlags().String(), headers)
		}
	}
}

func TestSampling(t *testing.T) {
	tracer := open(t, Settings{Endpoint: tracingtest.Start(t, "").URL, Protocol: "http"})
	traced := func(parent trace.SpanContext) (count int) {
		for range 1000 {
			if _, span := tracer.Begin(t.Context(), "call", parent); span.IsRecording() {
				count++
			}
		}
		return count
	}
	sampled, unsampled := FromMetadata(incoming("traceparent", w3c+"-01")), FromMetadata(incoming("traceparent", w3c+"-00"))
	tracer.budget = rate.NewLimiter(rate.Inf, 0)
	assert.Equal(t, 1000, traced(sampled), "a parent overrides the ratio")
	assert.Zero(t, traced(trace.SpanContext{}))
	tracer.ratio = 0.5
	assert.InDelta(t, 500, traced(trace.SpanContext{}), 150)
	tracer.ratio = 1
	assert.Zero(t, traced(unsampled))

	tracer.budget = rate.NewLimiter(0, 10)
	assert.Equal(t, 10, traced(sampled)+traced(trace.SpanContext{}))
	assert.InDelta(t, 1990, testutil.ToFloat64(tracer.limited), 0)
}

func TestSpansReachTheCollector(t *testing.T) {
	for _, protocol := range []string{"grpc", "http"} {
		for _, token := range []string{"", "hunter2"} {
			collector := tracingtest.Start(t, token)
			settings := Settings{Endpoint: collector.URL + "/", Protocol: protocol}
			if token != "" {
				settings.HeadersFile = write(t, "\ufeffAuthorization: Bearer hunter2\r\n\r\n")
				settings.CAFile = write(t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: collector.Certificate().Raw})))
			}
			tracer := open(t, settings)
			ctx, span := tracer.Begin(t.Context(), "outer", FromMetadata(incoming("traceparent", w3c+"-01")))
			span.End()
			ctx, span = Call(ctx, "outlasting")
			span.End()
			sent, _ := metadata.FromOutgoingContext(Onward(ctx))
			assert.Equal(t, []string{"00-" + traceID + "-" + span.SpanContext().SpanID().String() + "-01"}, sent["traceparent"])
			require.NoError(t, tracer.provider.ForceFlush(t.Context()))

			spans := collector.Spans()
			require.Len(t, spans, 2, settings)
			assert.Equal(t, spanID, trace.SpanID(spans[0].GetParentSpanId()).String())
			assert.Equal(t, spans[0].GetSpanId(), spans[1].GetParentSpanId())
			assert.Equal(t, "tested", spans[1].Service)
		}
	}
}

func TestARefusingCollectorIsCountedAndLoggedOnce(t *testing.T) {
	var logged strings.Builder
	registry := prometheus.NewRegistry()
	settings := Settings{Endpoint: tracingtest.Start(t, "").URL + "/wrong", Protocol: "http", SampleRatio: 1, MaxPerSecond: 100}
	tracer, err := New(settings, "tested", slog.New(slog.NewTextHandler(&logged, nil)), registry)
	require.NoError(t, err)
	defer tracer.Close()
	for range 3 {
		_, span := tracer.Begin(t.Context(), "call", trace.SpanContext{})
		span.End()
		require.NoError(t, tracer.provider.ForceFlush(t.Context()))
	}
	assert.Equal(t, 1, strings.Count(logged.String(), "spans are being lost"))
	assert.NoError(t, testutil.GatherAndCompare(registry, strings.NewReader(`# HELP portcullis_trace_spans_total Spans sent to the collector.
# TYPE portcullis_trace_spans_total counter
portcullis_trace_spans_total{result="error"} 3
portcullis_trace_spans_total{result="ok"} 0
`), "portcullis_trace_spans_total"))
}

func TestMistakesAreNamedWithoutSecrets(t *testing.T) {
	endpoint := tracingtest.Start(t, "").URL
	for want, change := range map[string]func(*Settings){
		"tracing.endpoint: expected a URL": func(s *Settings) { s.Endpoint = "hunter2:4317" },
		"takes no user or query":           func(s *Settings) { s.Endpoint += "?key=hunter2" },
		"has a path":                       func(s *Settings) { s.Endpoint += "/v1/traces" },
		"expected grpc or http":            func(s *Settings) { s.Protocol = "zipkin" },
		"must start with https://":         func(s *Settings) { s.CAFile = "ca.pem" },
		"tracing needs an endpoint":        func(s *Settings) { s.Endpoint, s.HeadersFile = "", "headers" },
		"sample_ratio: expected 0 to 1":    func(s *Settings) { s.SampleRatio = 10 },
		"0 to 1, found NaN":                func(s *Settings) { s.SampleRatio = math.NaN() },
		"max_per_second must be":           func(s *Settings) { s.MaxPerSecond = 0 },
		"tracing.headers_file: line 2":     func(s *Settings) { s.HeadersFile = write(t, "A: b\nhunter2") },
	} {
		settings := Settings{Endpoint: endpoint, Protocol: "grpc", MaxPerSecond: 1}
		change(&settings)
		err := settings.Validate()
		if err == nil {
			_, err = New(settings, "tested", slog.New(slog.DiscardHandler), nil)
		}
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestWithoutAnEndpointNothingIsAllocated(t *testing.T) {
	tracer, ctx := open(t, Settings{Protocol: "grpc"}), t.Context()
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		ctx, outer := tracer.Begin(ctx, "outer", trace.SpanContext{})
		ctx, inner := Call(ctx, "inner")
		Onward(ctx)
		inner.End()
		outer.End()
	}))
}
