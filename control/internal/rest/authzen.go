package rest

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func (s *service) registerAuthZEN() {
	registry := s.registry()
	decision := schemaOf[authZENDecision](registry)
	s.addAuthZEN(authZENOperation("evaluateAccess", authzen.EvaluationPath, "Decide one request",
		schemaOf[authZENEvaluation](registry), decision), s.evaluateAccess)
	s.addAuthZEN(authZENOperation("evaluateAccessBatch", authzen.EvaluationsPath, "Decide several requests, or one if there are no evaluations",
		schemaOf[authZENBatch](registry), &huma.Schema{AnyOf: []*huma.Schema{schemaOf[authZENDecisions](registry), decision}}), s.evaluateAccess)

	for _, search := range []struct {
		seeks       authzen.Kind
		id, summary string
	}{
		{authzen.Subjects, "searchSubjects", "List the users who may take an action on a resource"},
		{authzen.Resources, "searchResources", "List the resources of a type on which a user may take an action"},
		{authzen.Actions, "searchActions", "List the actions that a user may take on a resource"},
	} {
		s.addAuthZEN(authZENOperation(search.id, authzen.SearchPath+string(search.seeks), search.summary,
			schemaOf[authZENSearch](registry), schemaOf[authZENResults](registry)), authzen.Finder(s.searchAccess).Serve)
	}

	metadata := authZENOperation("getAuthZENMetadata", authzen.MetadataPath, "List the AuthZEN endpoints", nil, schemaOf[map[string]string](registry))
	metadata.Method, metadata.RequestBody, metadata.Security = http.MethodGet, nil, []map[string][]string{}
	s.addAuthZEN(metadata, func(w http.ResponseWriter, r *http.Request) error {
		authzen.ServeMetadata(w, r, s.PublicURL, true)
		return nil
	})
}

func authZENOperation(id, path, summary string, request, response *huma.Schema) *huma.Operation {
	content := func(schema *huma.Schema) map[string]*huma.MediaType {
		return map[string]*huma.MediaType{"application/json": {Schema: schema}}
	}
	return &huma.Operation{
		Tags: []string{"AuthZEN"}, OperationID: id, Method: http.MethodPost, Path: path, Summary: summary,
		Metadata: map[string]any{openQuery: true, ownBodyRules: true},
		Parameters: []*huma.Param{{
			Name: authzen.RequestIDHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeString}, Description: "Comes back with the answer",
		}},
		RequestBody: &huma.RequestBody{Required: true, Content: content(request)},
		Responses:   map[string]*huma.Response{"200": {Description: "OK", Content: content(response)}},
	}
}

// addAuthZEN puts a handler that the sidecar shares behind the middleware of every other route.
func (s *service) addAuthZEN(route *huma.Operation, serve func(http.ResponseWriter, *http.Request) error) {
	s.api.OpenAPI().AddOperation(route)
	s.api.Adapter().Handle(route, s.api.Middlewares().Handler(func(call huma.Context) {
		request, writer := humago.Unwrap(call)
		ctx, cancel := context.WithTimeout(request.Context(), readTimeout)
		defer cancel()
		_ = call.SetReadDeadline(time.Now().Add(bodyTimeout))
		err := serve(writer, request.WithContext(ctx))
		if failure, ok := errors.AsType[*authzen.Error](err); ok {
			refuse(failure.Status, "%v", failure).write(writer)
		} else if refusal, ok := errors.AsType[*problem](err); ok {
			refusal.write(writer)
		} else if err != nil {
			problemOf(call, err).write(writer)
		}
	}))
}

func (s *service) searchAccess(ctx context.Context, search *authzen.Search) (found []string, next string, err error) {
	if err := s.Auth.AdmitSearch(ctx, search); err != nil {
		return nil, "", err
	}
	return s.Reports.Search(ctx, search)
}

func (s *service) evaluateAccess(w http.ResponseWriter, r *http.Request) error {
	actor := auth.ActorFrom(r.Context())
	decide := func(ctx context.Context, question *authzen.Question) (decision pdp.Decision, id string, err error) {
		request, started := &question.Request, time.Now()
		if err = s.Store.ConfineRequest(ctx, actor, request); errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrForbidden) {
			// A 404 would say that the endpoint is missing.
			err = &authzen.Error{Status: http.StatusForbidden, Message: err.Error()}
		}
		if decision = question.Refusal; err == nil && decision.Verdict == "" {
			request.Inputs = new(pdp.Inputs)
			decision, err = s.Store.Decide(ctx, request)
		}
		if err != nil {
			return pdp.Decision{}, "", err
		}
		return decision, s.Trail.RecordEvaluation(actor.Name, r.Header.Get(authzen.RequestIDHeader), request, &decision, started), nil
	}
	return authzen.Evaluator{Decide: decide}.Serve(w, r)
}
