package server

import (
	"encoding/hex"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/portcullis-authz/portcullis/control/api/tracing/tracingtest"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
)

func TestRequestsAreTracedByRoute(t *testing.T) {
	const traceID = "0af7651916cd43dd8448eb211c80319c"
	collector, s := tracingtest.Start(t, ""), settingsFor(pgtest.URL(t))
	s.Tracing.Endpoint = collector.URL
	t.Setenv("OTEL_BSP_SCHEDULE_DELAY", "20")
	r := start(t, s)
	r.awaitReadiness(http.StatusOK)
	caller := asAdmin()
	for _, flags := range []string{"01", "00"} {
		caller.Set("Traceparent", "00-"+traceID+"-b7ad6b7169203331-"+flags)
		assert.Equal(t, http.StatusNotFound, r.send("GET", "/api/v1/roles/hunter2", nil, caller).status)
	}
	r.expect(http.StatusOK, "GET", "/api/v1/changes?actor=hunter2", "")
	r.expect(http.StatusNotFound, "hunter2", "/api/v1/hunter2", "")
	assert.Contains(t, r.expect(http.StatusOK, "GET", "/api/v1/health", "").body, `"responseTimeMs":`)
	assert.Equal(t, codes.OK, r.lookup(insecure.NewCredentials(), "sidecar"))
	collector.Await(t, 4)
	require.NoError(t, r.stop())

	spans := map[string]tracingtest.Span{}
	for _, span := range collector.Spans() {
		assert.NotContains(t, spans, span.GetName())
		assert.NotContains(t, span.String(), "hunter2")
		spans[span.GetName()] = span
	}
	assert.Len(t, spans, 4, "probes and a look-up without a trace have none")
	for _, name := range []string{"GET /api/v1/roles/{userId}", "GET /api/v1/changes", "HTTP", "GET /api/v1/health"} {
		require.Contains(t, spans, name)
	}
	joined := spans["GET /api/v1/roles/{userId}"]
	assert.Equal(t, traceID, hex.EncodeToString(joined.GetTraceId()))
	assert.Contains(t, joined.String(), "404")
}
