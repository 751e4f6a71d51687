// Package tracingtest collects spans for tests.
package tracingtest

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	otlp "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
)

// Collector takes OTLP over both gRPC and HTTP, on one port of loopback.
type Collector struct {
	*httptest.Server
	collector.UnimplementedTraceServiceServer

	mutex sync.Mutex
	spans []Span
}

// Span is one that was received, with the name of the service that sent it.
type Span struct {
	*otlp.Span
	Service string
}

// Start serves until the test ends. With a token, it serves TLS and requires that bearer token.
func Start(t testing.TB, token string) *Collector {
	c, overGRPC, routes := new(Collector), grpc.NewServer(), http.NewServeMux()
	collector.RegisterTraceServiceServer(overGRPC, c)
	routes.Handle("POST /"+collector.TraceService_ServiceDesc.ServiceName+"/", overGRPC)
	routes.HandleFunc("POST /v1/traces", func(w http.ResponseWriter, r *http.Request) {
		var request collector.ExportTraceServiceRequest
		if body, err := io.ReadAll(r.Body); err != nil || proto.Unmarshal(body, &request) != nil {
			w.WriteHeader(http.StatusBadRequest)
		}
		_, _ = c.Export(r.Context(), &request)
	})
	c.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if token != "" && r.Header.Get("Authorization") != "Bearer "+token {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		routes.ServeHTTP(w, r)
	}))
	if token != "" {
		c.EnableHTTP2 = true
		c.StartTLS()
	} else {
		c.Config.Protocols = new(http.Protocols)
		c.Config.Protocols.SetHTTP1(true)
		c.Config.Protocols.SetUnencryptedHTTP2(true)
		c.Start()
	}
	t.Cleanup(c.Close)
	return c
}

// Export implements OTLP's trace service.
func (c *Collector) Export(_ context.Context, request *collector.ExportTraceServiceRequest) (*collector.ExportTraceServiceResponse, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, origin := range request.GetResourceSpans() {
		var service string
		for _, attribute := range origin.GetResource().GetAttributes() {
			if attribute.GetKey() == "service.name" {
				service = attribute.GetValue().GetStringValue()
			}
		}
		for _, scope := range origin.GetScopeSpans() {
			for _, span := range scope.GetSpans() {
				c.spans = append(c.spans, Span{span, service})
			}
		}
	}
	return new(collector.ExportTraceServiceResponse), nil
}

// Spans returns what has arrived so far.
func (c *Collector) Spans() []Span {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Clone(c.spans)
}

// Await waits until at least so many spans have arrived from Portcullis's own programs.
func (c *Collector) Await(t testing.TB, count int) {
	t.Helper()
	require.Eventually(t, func() bool {
		return len(slices.DeleteFunc(c.Spans(), func(s Span) bool { return !strings.HasPrefix(s.Service, "portcullis") })) >= count
	}, time.Minute, 10*time.Millisecond, "fewer than %d spans have arrived", count)
}

// Text returns a text attribute, or "".
func (s Span) Text(key string) string {
	for _, attribute := range s.GetAttributes() {
		if attribute.GetKey() == key {
			return attribute.GetValue().GetStringValue()
		}
	}
	return ""
}
