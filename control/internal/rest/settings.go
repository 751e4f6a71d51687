package rest

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

type settingsInput struct {
	Precondition
	Waiting
	RawBody []byte
}

func (s *service) registerSettings() {
	const tag, path = "Model", "settings"
	registerRead(s, operation(tag, "getSettings", http.MethodGet, path, "Get the model's settings. One that is left out has its default"), s.getSettings)

	replace := operation(tag, "replaceSettings", http.MethodPut, path, "Replace all of the model's settings")
	huma.Register(s.api, withBody(replace, schemaOf[store.Settings](s.registry())), s.replaceSettings)

	update := operation(tag, "updateSettings", http.MethodPatch, path, "Change some of the model's settings")
	huma.Register(s.api, withBody(update, schemaOf[patch[store.Settings]](s.registry()), mergePatchType), s.updateSettings)
}

func (s *service) getSettings(ctx context.Context, _ *struct{}) (*tagged[store.Settings], error) {
	settings, version, err := s.Store.Settings(ctx)
	if err != nil {
		return nil, err
	}
	return &tagged[store.Settings]{etagOf(version), settings}, nil
}

func (s *service) replaceSettings(ctx context.Context, input *settingsInput) (*tagged[written[store.Settings]], error) {
	settings, err := readBody[store.Settings](ctx, s.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	return s.changeSettings(ctx, input, func(store.Settings) (store.Settings, error) { return settings, nil })
}

func (s *service) updateSettings(ctx context.Context, input *settingsInput) (*tagged[written[store.Settings]], error) {
	merge, err := readPatch[store.Settings](ctx, s.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	return s.changeSettings(ctx, input, merge)
}

func (s *service) changeSettings(ctx context.Context, input *settingsInput, change func(store.Settings) (store.Settings, error)) (*tagged[written[store.Settings]], error) {
	var (
		stored   store.Entry[store.Settings]
		position store.Position
	)
	if err := input.try(func(version int64) (err error) {
		stored, position, err = s.Store.UpdateSettings(ctx, auth.ActorFrom(ctx), version, change)
		return err
	}); err != nil {
		return nil, err
	}
	return &tagged[written[store.Settings]]{etagOf(stored.Version), written[store.Settings]{stored.Value, s.settle(ctx, input.Waiting, position)}}, nil
}
