package rest

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/portcullis-authz/portcullis/control/api/health"
)

func (s *service) registerHealth() {
	route := operation("Fleet", "getHealth", http.MethodGet, "health", "Report on the database, the sidecars' caches and their decision time")
	huma.Register(s.api, route, func(context.Context, *struct{}) (*reply[health.Report], error) {
		return &reply[health.Report]{s.Health.Report()}, nil
	})
}

// nameSpan calls a traced request by its route, which has none of the names in its path.
func nameSpan(ctx huma.Context, next func(huma.Context)) {
	if span := trace.SpanFromContext(ctx.Context()); span.IsRecording() {
		route := ctx.Operation()
		span.SetName(route.Method + " " + route.Path)
		span.SetAttributes(attribute.String("http.route", route.Path))
	}
	next(ctx)
}
