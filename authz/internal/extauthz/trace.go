package extauthz

import (
	"context"
	"net/http"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"

	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

const spanName = "envoy.service.auth.v3.Authorization/Check"

// beginSpan takes the parent from the call's metadata, where Envoy puts its own
// span. A trace header in the checked request is only what the client sent.
func (c *Checker) beginSpan(ctx context.Context, k *check) context.Context {
	if c.parts.Tracer == nil {
		return ctx
	}
	parent := tracing.FromMetadata(ctx)
	ctx, span := c.parts.Tracer.Begin(ctx, spanName, parent)
	if span.IsRecording() {
		k.span, k.traceID = span, span.SpanContext().TraceID().String()
	} else if parent.IsValid() {
		// Services log the id of a trace that is not sampled, too.
		k.traceID = parent.TraceID().String()
	}
	return ctx
}

// endSpan writes nothing that the client chose. The decision id leads to the record, which has the rest.
func (k *check) endSpan() {
	if k.span == nil {
		return
	}
	k.span.SetAttributes(
		attribute.String("portcullis.decision_id", k.id),
		attribute.String("portcullis.decision", string(k.decision.Verdict)),
		attribute.String("portcullis.code", string(k.decision.Code)),
		attribute.Int64("portcullis.revision", k.revision),
	)
	for _, name := range []attribute.KeyValue{
		attribute.String("portcullis.service", strings.ToValidUTF8(k.request.Service, "?")),
		attribute.String("portcullis.role", k.decision.Role),
		attribute.String("portcullis.policy", k.decision.Policy),
	} {
		if name.Value.AsString() != "" {
			k.span.SetAttributes(name)
		}
	}
	if k.answer.Status >= http.StatusInternalServerError || k.decision.Code == codeInternal {
		k.span.SetStatus(codes.Error, string(k.decision.Code))
	}
	k.span.End()
}
