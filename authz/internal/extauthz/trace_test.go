package extauthz

import (
	"log/slog"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	otlp "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc/metadata"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
	"github.com/portcullis-authz/portcullis/control/api/tracing/tracingtest"
)

func newTracedChecker(t testing.TB) (*Checker, *tracingtest.Collector) {
	checker, collector := newChecker(t, settings.Settings{}), tracingtest.Start(t, "")
	config := tracing.Settings{Endpoint: collector.URL, Protocol: "http", SampleRatio: 1, MaxPerSecond: 100}
	var err error
	checker.parts.Tracer, err = tracing.New(config, "tested", slog.New(slog.DiscardHandler), nil)
	require.NoError(t, err)
	t.Cleanup(checker.parts.Tracer.Close)
	return checker, collector
}

func TestAFailureIsAnErrorInItsSpanAndARefusalIsNot(t *testing.T) {
	checker, collector := newTracedChecker(t)
	for _, header := range []string{"x-user: \xff", "x-fail: invalid", "x-fail: unavailable", "x-fail: a panic"} {
		checker.answer(t, request("GET /docs/a", header))
	}
	checker.parts.Tracer.Close()
	var failed []string
	require.Len(t, collector.Spans(), 4)
	for _, span := range collector.Spans() {
		if span.GetStatus().GetCode() == otlp.Status_STATUS_CODE_ERROR {
			failed = append(failed, span.Text("portcullis.code"))
		}
	}
	assert.Equal(t, []string{"identity_unavailable", "internal_error"}, failed)
}

func BenchmarkTracing(b *testing.B) {
	message, response := serialize(b, request("GET /healthz", "user-agent: curl", "accept: */*")), make([]byte, 0, 512)
	traced, _ := newTracedChecker(b)
	for _, c := range []struct {
		name, flags string
		checker     *Checker
	}{{"off", "01", newChecker(b, settings.Settings{})}, {"unsampled", "00", traced}, {"at the ceiling", "01", traced}} {
		ctx := metadata.NewIncomingContext(b.Context(), metadata.Pairs("traceparent", "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-"+c.flags))
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c.checker.Check(ctx, message, response)
			}
		})
	}
}
