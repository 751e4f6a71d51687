// Package rest serves control's REST API and its OpenAPI document. docs/api.md
// describes it for users.
package rest

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/internal/accounting"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/feed"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	prefix = "/api/v1/"
	// readTimeout turns a database that has gone silent into a 503.
	readTimeout = 20 * time.Second
	// bodyTimeout is for receiving any body but a model file.
	bodyTimeout = 30 * time.Second
)

// Parts are what the API is a front for. Only Log may be nil.
type Parts struct {
	Store  *store.Store
	Feed   *feed.Feed
	Fleet  *fleet.Fleet
	Auth   *auth.Auth
	Health *health.Monitor
	Log    *slog.Logger
	// PublicURL is the origin in AuthZEN's metadata. It may be empty.
	PublicURL string
	accounting.Parts
}

type service struct {
	Parts
	api huma.API
	// exports holds a place for each export under way.
	exports chan struct{}
}

// New returns the handler for everything under /api/, and for AuthZEN. It does no I/O.
func New(parts Parts) http.Handler {
	routes := router{http.NewServeMux()}
	s := &service{Parts: parts, api: humago.New(routes.ServeMux, newConfig()), exports: make(chan struct{}, maxExports)}
	s.api.UseMiddleware(nameSpan, guard)
	s.registerEvaluate()
	s.registerAuthZEN()
	s.registerAssignments()
	s.registerCollections()
	s.registerSettings()
	s.registerApply()
	s.registerExport()
	s.registerChanges()
	s.registerFleet()
	s.registerHealth()
	s.registerAudit()
	s.registerReplay()
	s.registerPrivilege()
	s.registerAlerts()
	s.registerAnomalies()
	s.registerDuties()
	s.registerTenancy()
	s.registerAuthoring()
	s.registerConflicts()
	s.registerRelationships()
	s.registerDiscovery()
	s.registerBulk()
	s.registerApprovals()
	s.Auth.Register(s.api)
	s.Auth.RegisterRights(s.api, isOpenToTenants)

	top := router{http.NewServeMux()}
	top.Handle(prefix, s.Auth.Middleware(routes))
	top.Handle(authzen.Prefix, s.Auth.Middleware(routes))
	top.Handle(authzen.MetadataPath, s.Auth.Middleware(routes))
	top.HandleFunc("/api/v1", func(w http.ResponseWriter, r *http.Request) { noRoute(r).write(w) }) // In place of a redirect.
	top.Handle("GET "+documentPath, documentHandler(s.api.OpenAPI()))
	return outermost(cmp.Or(parts.Log, slog.Default()), top)
}

// operation describes a route beneath the prefix.
func operation(tag, id, method, path, summary string) huma.Operation {
	return huma.Operation{
		Tags: []string{tag}, OperationID: id, Method: method, Path: prefix + path, Summary: summary,
		MaxBodyBytes: maxBody, BodyReadTimeout: bodyTimeout,
	}
}

// registerRead adds a route that changes nothing, and so has no reason to take long.
func registerRead[I, O any](s *service, route huma.Operation, handler func(context.Context, *I) (*O, error)) {
	huma.Register(s.api, route, func(ctx context.Context, input *I) (*O, error) {
		ctx, cancel := context.WithTimeout(ctx, readTimeout)
		defer cancel()
		return handler(ctx, input)
	})
}
