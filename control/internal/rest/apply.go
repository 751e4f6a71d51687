package rest

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	yamlType = "application/yaml"
	// uploadTimeout is for receiving a model file.
	uploadTimeout = 5 * time.Minute
)

type applyInput struct {
	DryRun     bool `query:"dryRun" doc:"Make every check and change nothing. There is then nothing to wait for"`
	Prune      bool `query:"prune" doc:"Delete what the file does not list, except what is built in"`
	Restore    bool `query:"restore" doc:"Bring back what was revoked, deleted or deactivated by hand"`
	CreateOnly bool `query:"createOnly" doc:"Answer 409 if the file would change or delete anything that is stored"`
	Waiting
	RawBody []byte
}

type application struct {
	DryRun bool `json:"dryRun"`
	store.ApplyResult
}

func (s *service) registerApply() {
	route := operation("Model", "applyModel", http.MethodPost, "apply", "Apply a model file in one transaction")
	route.MaxBodyBytes, route.BodyReadTimeout = pdp.MaxFileSize, uploadTimeout
	huma.Register(s.api, withBody(route, schemaOf[pdp.Model](s.registry()), yamlType), s.apply)
}

func (s *service) apply(ctx context.Context, input *applyInput) (*reply[written[application]], error) {
	options := store.ApplyOptions{DryRun: input.DryRun, Prune: input.Prune, Restore: input.Restore, CreateOnly: input.CreateOnly}
	result, err := s.Store.Apply(ctx, auth.ActorFrom(ctx), input.RawBody, options)
	if err != nil {
		return nil, err
	}
	input.Wait = input.Wait && !input.DryRun
	return &reply[written[application]]{written[application]{application{input.DryRun, result}, s.settle(ctx, input.Waiting, result.Position)}}, nil
}
