package e2e

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/tracing/tracingtest"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

const (
	clientsTrace = "0af7651916cd43dd8448eb211c80319c"
	clientsSpan  = "b7ad6b7169203331"
	askToSample  = "traceparent: 00-" + clientsTrace + "-" + clientsSpan + "-01"

	openTelemetry = `{name: otel, typed_config: {"@type": type.googleapis.com/envoy.config.trace.v3.OpenTelemetryConfig,
		service_name: envoy, grpc_service: {envoy_grpc: {cluster_name: collector}}}}`
	// As Istio configures it.
	zipkin = `{name: zipkin, typed_config: {"@type": type.googleapis.com/envoy.config.trace.v3.ZipkinConfig, collector_cluster: collector,
		collector_endpoint: /api/v2/spans, collector_endpoint_version: HTTP_JSON, trace_id_128bit: true, shared_span_context: false}}`
)

// The programs then send their spans at once, and not after five seconds.
func init() { _ = os.Setenv("OTEL_BSP_SCHEDULE_DELAY", "20") }

// tracedSidecar is a sidecar that sends its spans to a collector.
type tracedSidecar struct {
	*deployment
	collector *tracingtest.Collector
}

func startTracedSidecar(t *testing.T, settings string) tracedSidecar {
	s := tracedSidecar{deployment: &deployment{dir: t.TempDir()}, collector: tracingtest.Start(t, "")}
	require.NoError(t, s.writeFiles(nil))
	require.NoError(t, s.startSidecar(plan{settings: fmt.Sprintf("tracing: {endpoint: %q, %s}", s.collector.URL, settings)}))
	harness.Supervise(t, "the sidecar", s.sidecar)
	return s
}

// behindEnvoy returns an Envoy that traces a percentage of requests, or with no provider none.
func (s tracedSidecar) behindEnvoy(t *testing.T, provider string, percent int, collector *httptest.Server) gateway {
	var edits []string
	if provider != "" {
		edits = []string{
			"stat_prefix: ingress", fmt.Sprintf("stat_prefix: ingress\n                tracing: {random_sampling: {value: %d}, provider: %s}", percent, strings.Join(strings.Fields(provider), " ")),
			"\nadmin:", `
layered_runtime: {layers: [{name: static, static_layer: {tracing: {opentelemetry: {min_flush_spans: 1}, zipkin: {min_flush_spans: 1}}}}]}
admin:`,
			"\n  clusters:", fmt.Sprintf(`
  clusters:
    - name: collector
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: {%s: {}}
      load_assignment: {cluster_name: collector, endpoints: [{lb_endpoints: [{endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: %s}}}}]}]}`,
				map[string]string{openTelemetry: "http2_protocol_options", zipkin: "http_protocol_options"}[provider], portOf(collector.Listener.Addr().String())),
		}
	}
	return gateway{address: strings.TrimPrefix(harness.StartEnvoy(t, s.grpcAddress, edits...), "http://")}
}

// finish waits for the spans expected, stops the sidecar, which flushes any others, and returns them all.
func (s tracedSidecar) finish(t *testing.T, expected int) []tracingtest.Span {
	s.collector.Await(t, expected)
	require.NoError(t, s.sidecar.Stop())
	return slices.DeleteFunc(s.collector.Spans(), func(span tracingtest.Span) bool { return span.Service != "portcullis-authz" })
}

func TestACheckJoinsEnvoysTrace(t *testing.T) {
	t.Parallel()
	s, token := startTracedSidecar(t, "sample_ratio: 0"), as(t, "bob")
	envoy := s.behindEnvoy(t, openTelemetry, 100, s.collector.Server)
	require.Equal(t, http.StatusOK, envoy.send(t, get("/docs/hunter2?password=hunter2", token, askToSample)).status)
	require.Equal(t, http.StatusUnauthorized, envoy.send(t, get("/notes")).status)

	spans := s.finish(t, 2)
	require.Len(t, spans, 2)
	assert.Equal(t, clientsTrace, hex.EncodeToString(spans[0].GetTraceId()))
	assert.Equal(t, []string{"PERMIT", "reader", "unauthenticated"},
		[]string{spans[0].Text("portcullis.decision"), spans[0].Text("portcullis.role"), spans[1].Text("portcullis.code")})
	for _, span := range spans {
		assert.Equal(t, hex.EncodeToString(span.GetTraceId()), s.decisionRecord(t, span.Text("portcullis.decision_id"))["traceId"])
		assert.NotContains(t, span.String(), "hunter2")
		assert.NotContains(t, span.String(), token[len(token)-20:])
		eventually(t, func() error {
			if !slices.ContainsFunc(s.collector.Spans(), func(parent tracingtest.Span) bool {
				return parent.Service == "envoy" && strings.Contains(parent.GetName(), "Authorization.Check") &&
					slices.Equal(parent.GetTraceId(), span.GetTraceId()) && slices.Equal(parent.GetSpanId(), span.GetParentSpanId())
			}) {
				return fmt.Errorf("the parent is not Envoy's span for the call: %v", s.collector.Spans())
			}
			return nil
		})
	}
}

func TestACheckJoinsEnvoysZipkinTrace(t *testing.T) {
	t.Parallel()
	var reported sync.Map
	collector := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var spans []struct{ TraceID, ID, Name string }
		assert.NoError(t, json.NewDecoder(r.Body).Decode(&spans))
		for _, span := range spans {
			reported.Store(span.TraceID+span.ID, span.Name)
		}
		w.WriteHeader(http.StatusAccepted)
	}))
	t.Cleanup(collector.Close)
	s := startTracedSidecar(t, "protocol: http")
	envoy := s.behindEnvoy(t, zipkin, 100, collector)
	envoy.send(t, get("/status"))
	envoy.send(t, get("/status", "x-b3-traceid: "+clientsTrace, "x-b3-spanid: "+clientsSpan, "x-b3-sampled: 0"))

	spans := s.finish(t, 1)
	require.Len(t, spans, 1)
	eventually(t, func() error {
		if name, _ := reported.Load(fmt.Sprintf("%x%x", spans[0].GetTraceId(), spans[0].GetParentSpanId())); !strings.Contains(fmt.Sprint(name), "Authorization.Check") {
			return errors.New("the parent is not Envoy's span for the call")
		}
		return nil
	})
}

func TestAClientCannotForceUnboundedTracing(t *testing.T) {
	t.Parallel()
	t.Run("where Envoy does not trace", func(t *testing.T) {
		s := startTracedSidecar(t, "sample_ratio: 0")
		s.behindEnvoy(t, "", 0, nil).send(t, get("/status", askToSample, "x-b3-traceid: "+clientsTrace, "x-b3-spanid: "+clientsSpan, "x-b3-sampled: 1"))
		assert.Empty(t, s.finish(t, 0))
		assert.Contains(t, s.decisionLog(t), "status")
		assert.NotContains(t, s.decisionLog(t), clientsTrace)
	})
	t.Run("where Envoy believes the client", func(t *testing.T) {
		s := startTracedSidecar(t, "max_per_second: 1")
		envoy := s.behindEnvoy(t, openTelemetry, 0, s.collector.Server)
		for range 3 {
			envoy.send(t, get("/status"))
		}
		const requests = 50
		start := time.Now()
		for range requests {
			envoy.send(t, get("/status", askToSample, "x-client-trace-id: 1"))
		}
		allowed, limited := 1+int(time.Since(start).Seconds()), int(s.metric(t, "portcullis_trace_limited_total"))
		spans := s.finish(t, requests-limited)
		assert.Equal(t, requests, len(spans)+limited, "what Envoy does not sample is not traced")
		assert.NotEmpty(t, spans)
		assert.LessOrEqual(t, len(spans), allowed)
	})
}
