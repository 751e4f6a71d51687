package tracing

import (
	"context"
	"net/http"
	"strconv"
	"strings"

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

// parentIn parses by hand, since the SDK's propagator costs an unsampled check three allocations.
// It leaves out tracestate, which is a stranger's text.
func parentIn(header func(name string) string) trace.SpanContext {
	if parent := w3cParent(header(traceparentHeader)); parent.IsValid() {
		return parent
	}
	return b3Parent(header)
}

// w3cParent reads VERSION-TRACE-SPAN-FLAGS. A version after 00 may add fields.
func w3cParent(text string) trace.SpanContext {
	version, text, _ := strings.Cut(text, "-")
	traceID, text, _ := strings.Cut(text, "-")
	spanID, text, _ := strings.Cut(text, "-")
	flags, _, more := strings.Cut(text, "-")
	if len(version) != 2 || version == "ff" || version == "00" && more || len(flags) != 2 {
		return trace.SpanContext{}
	}
	bits, err := strconv.ParseUint(flags, 16, 8)
	if err != nil {
		return trace.SpanContext{}
	}
	return remoteSpan(traceID, spanID, trace.TraceFlags(bits)&(trace.FlagsSampled|trace.FlagsRandom))
}

// b3Parent reads the headers that Envoy's Zipkin tracer writes.
func b3Parent(header func(name string) string) trace.SpanContext {
	traceID := header("x-b3-traceid")
	if traceID == "" {
		return trace.SpanContext{}
	}
	const upperHalf = "0000000000000000"
	if len(traceID) == len(upperHalf) {
		traceID = upperHalf + traceID
	}
	sampled := header("x-b3-sampled")
	return remoteSpan(traceID, header("x-b3-spanid"), trace.TraceFlags(0).WithSampled(sampled == "1" || sampled == "true"))
}

func remoteSpan(traceHex, spanHex string, flags trace.TraceFlags) trace.SpanContext {
	traceID, traceErr := trace.TraceIDFromHex(traceHex)
	spanID, spanErr := trace.SpanIDFromHex(spanHex)
	if traceErr != nil || spanErr != nil {
		return trace.SpanContext{}
	}
	return trace.NewSpanContext(trace.SpanContextConfig{TraceID: traceID, SpanID: spanID, TraceFlags: flags, Remote: true})
}
