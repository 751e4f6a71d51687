package tracing

import (
	"context"
	"net/http"

	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc/metadata"
)

const traceparentHeader = "traceparent"

// FromMetadata returns the span that made an incoming gRPC call, or an invalid one.
func FromMetadata(ctx context.Context) trace.SpanContext {
	return parentIn(func(name string) string {
		if values := metadata.ValueFromIncomingContext(ctx, name); len(values) == 1 {
			return values[0]
		}
		return ""
	})
}

// FromHeader returns the span that made an HTTP request, or an invalid one.
func FromHeader(header http.Header) trace.SpanContext { return parentIn(header.Get) }

// Onward has the gRPC calls made with the result carry ctx's trace.
func Onward(ctx context.Context) context.Context {
	if !trace.SpanContextFromContext(ctx).IsValid() {
		return ctx
	}
	headers := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, headers)
	return metadata.AppendToOutgoingContext(ctx, traceparentHeader, headers[traceparentHeader])
}

func parentIn(header func(name string) string) trace.SpanContext {
	if text := header(traceparentHeader); text != "" {
		if parent := trace.SpanContextFromContext(propagation.TraceContext{}.Extract(context.Background(), traceparent(text))); parent.IsValid() {
			return parent
		}
	}
	return b3Parent(header)
}

// traceparent carries that header alone. tracestate is a stranger's text, and stays out of spans.
type traceparent string

func (t traceparent) Get(name string) string {
	if name != traceparentHeader {
		return ""
	}
	return string(t)
}

func (traceparent) Set(string, string) {}
func (traceparent) Keys() []string     { return []string{traceparentHeader} }

// b3Parent reads the headers that Envoy's Zipkin tracer writes.
func b3Parent(header func(name string) string) trace.SpanContext {
	id := header("x-b3-traceid")
	if id == "" {
		return trace.SpanContext{}
	}
	const upperHalf = "0000000000000000"
	if len(id) == len(upperHalf) {
		id = upperHalf + id
	}
	traceID, traceErr := trace.TraceIDFromHex(id)
	spanID, spanErr := trace.SpanIDFromHex(header("x-b3-spanid"))
	if traceErr != nil || spanErr != nil {
		return trace.SpanContext{}
	}
	sampled := header("x-b3-sampled")
	return trace.NewSpanContext(trace.SpanContextConfig{
		TraceID: traceID, SpanID: spanID, TraceFlags: trace.TraceFlags(0).WithSampled(sampled == "1" || sampled == "true"), Remote: true,
	})
}
