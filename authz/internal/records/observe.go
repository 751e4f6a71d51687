package records

import (
	"context"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

var spanNames = [...]string{l2: "lookup redis", l3: "lookup control"}

// observe counts, times and traces a look-up at Redis or control, until done is called.
// The span has no error text, which could name a user.
func (c *Cache) observe(ctx context.Context, tier int) (_ context.Context, done func(result)) {
	start := time.Now()
	ctx, span := tracing.Call(ctx, spanNames[tier])
	return ctx, func(outcome result) {
		c.tiers[tier].count(outcome)
		c.durations[tier].Observe(time.Since(start).Seconds())
		if !span.IsRecording() {
			return
		}
		span.SetAttributes(attribute.String("portcullis.cache_layer", tierLabels[tier]), attribute.String("portcullis.result", resultLabels[outcome]))
		if outcome == failed {
			span.SetStatus(codes.Error, "")
		}
		span.End()
	}
}

// detach keeps a check's trace, and nothing else of it, for a flight that may outlast it.
func detach(check context.Context) context.Context {
	return trace.ContextWithSpan(context.Background(), trace.SpanFromContext(check))
}
