package rest

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/feed"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
)

type removeInput struct {
	ID string `path:"id"`
	Waiting
}

type signingKeys struct {
	Items []feed.SigningKey `json:"items" doc:"The newest first"`
}

type epoch struct {
	Epoch string `json:"epoch" format:"uuid"`
}

func (s *service) registerFleet() {
	const tag = "Fleet"
	registerRead(s, operation(tag, "listSidecars", http.MethodGet, "sidecars", "List the sidecars of every replica"), s.listSidecars)
	huma.Register(s.api, operation(tag, "forgetSidecar", http.MethodDelete, "sidecars/{id}", "Forget a lost sidecar that is known to be gone"), s.forgetSidecar)

	registerRead(s, operation(tag, "listSigningKeys", http.MethodGet, "signing-keys", "List the public halves of the signing keys"), s.listKeys)
	huma.Register(s.api, creating(operation(tag, "rotateSigningKey", http.MethodPost, "signing-keys", "Add a signing key")), s.rotateKey)
	huma.Register(s.api, operation(tag, "retireSigningKey", http.MethodDelete, "signing-keys/{id}", "Retire a signing key"), s.retireKey)

	huma.Register(s.api, operation(tag, "startEpoch", http.MethodPost, "epoch", "Void everything signed so far, and resync every sidecar"), s.startEpoch)
}

func (s *service) listSidecars(ctx context.Context, _ *struct{}) (*reply[fleet.Listing], error) {
	listing, err := s.Fleet.List(ctx)
	if err != nil {
		return nil, err
	}
	return &reply[fleet.Listing]{listing}, nil
}

func (s *service) forgetSidecar(ctx context.Context, input *removeInput) (*reply[outcome], error) {
	position, err := s.Feed.ForgetSidecar(ctx, auth.ActorFrom(ctx), input.ID)
	if err != nil {
		return nil, err
	}
	return &reply[outcome]{s.settle(ctx, input.Waiting, position)}, nil
}

func (s *service) listKeys(ctx context.Context, _ *struct{}) (*reply[signingKeys], error) {
	keys, err := s.Feed.Keys(ctx)
	if err != nil {
		return nil, err
	}
	return &reply[signingKeys]{signingKeys{orEmpty(keys)}}, nil
}

func (s *service) rotateKey(ctx context.Context, input *Waiting) (*reply[written[feed.SigningKey]], error) {
	key, position, err := s.Feed.RotateKey(ctx, auth.ActorFrom(ctx))
	if err != nil {
		return nil, err
	}
	return &reply[written[feed.SigningKey]]{written[feed.SigningKey]{key, s.settle(ctx, *input, position)}}, nil
}

func (s *service) retireKey(ctx context.Context, input *removeInput) (*reply[outcome], error) {
	position, err := s.Feed.RetireKey(ctx, auth.ActorFrom(ctx), input.ID)
	if err != nil {
		return nil, err
	}
	return &reply[outcome]{s.settle(ctx, input.Waiting, position)}, nil
}

func (s *service) startEpoch(ctx context.Context, input *Waiting) (*reply[written[epoch]], error) {
	position, err := s.Feed.NewEpoch(ctx, auth.ActorFrom(ctx))
	if err != nil {
		return nil, err
	}
	return &reply[written[epoch]]{written[epoch]{epoch{position.Epoch}, s.settle(ctx, *input, position)}}, nil
}
