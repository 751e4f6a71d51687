package server

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

var tracedMethods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// traced gives each request a span, which the API names after its route. The
// path and the query stay out, since they hold names and sign-in codes.
func traced(tracer *tracing.Tracer, next http.Handler) http.Handler {
	if tracer == nil {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name, method := r.Method, r.Method
		if !slices.Contains(tracedMethods, method) {
			name, method = "HTTP", "_OTHER"
		}
		ctx, span := tracer.Begin(r.Context(), name, tracing.FromHeader(r.Header))
		if !span.IsRecording() {
			next.ServeHTTP(w, r)
			return
		}
		answer := &statusNoter{ResponseWriter: w, status: http.StatusOK}
		finished := false
		defer func() {
			span.SetAttributes(attribute.String("http.request.method", method), attribute.Int("http.response.status_code", answer.status))
			if !finished || answer.status >= http.StatusInternalServerError {
				span.SetStatus(codes.Error, "")
			}
			span.End()
		}()
		next.ServeHTTP(answer, r.WithContext(ctx))
		finished = true
	})
}

type statusNoter struct {
	http.ResponseWriter
	status int
}

func (s *statusNoter) WriteHeader(status int) {
	s.status = status
	s.ResponseWriter.WriteHeader(status)
}

// Flush is for the routes that stream.
func (s *statusNoter) Flush() { _ = s.FlushError() }

// FlushError tells them that the client has gone.
func (s *statusNoter) FlushError() error { return http.NewResponseController(s.ResponseWriter).Flush() }

// Unwrap lets a route move its deadlines.
func (s *statusNoter) Unwrap() http.ResponseWriter { return s.ResponseWriter }

// traceCalls joins a sidecar's trace, and begins none: a call without one comes from a check that was not sampled.
func traceCalls(tracer *tracing.Tracer) grpc.UnaryServerInterceptor {
	return func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
		if tracer == nil {
			return handler(ctx, request)
		}
		parent := tracing.FromMetadata(ctx)
		if !parent.IsSampled() {
			return handler(ctx, request)
		}
		ctx, span := tracer.Begin(ctx, strings.TrimPrefix(info.FullMethod, "/"), parent)
		defer span.End()
		response, err := handler(ctx, request)
		if err != nil {
			span.SetStatus(codes.Error, status.Code(err).String())
		}
		return response, err
	}
}
