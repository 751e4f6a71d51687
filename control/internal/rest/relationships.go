package rest

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// RelationshipQuery selects relationships.
type RelationshipQuery struct {
	Relation string `query:"relation"`
	Resource string `query:"resource" doc:"A pattern. A listing has the relationships that reach any of it, and a revocation takes those that lie wholly within it"`
	Tenant   string `query:"tenant"`
}

func (q RelationshipQuery) of(user string) store.RelationshipFilter {
	return store.RelationshipFilter{User: user, Relation: q.Relation, Resource: q.Resource, Tenant: q.Tenant}
}

type userRelationshipsInput struct {
	UserPath
	RelationshipQuery
}

type relationshipsInput struct {
	RelationshipQuery
	Paging
}

type unrelateInput struct {
	UserPath
	RelationshipQuery
	Precondition
	Waiting
}

type unrelateAllInput struct {
	RelationshipQuery
	Waiting
}

type relateOutput struct {
	Status int
	Body   written[store.UserRelationship]
}

type userRelationships struct {
	UserID        string             `json:"userId" doc:"The username"`
	Relationships []pdp.Relationship `json:"relationships" doc:"Expired ones too, until they are pruned"`
}

func (s *service) registerRelationships() {
	const tag, ofUser, ofAll = "Relationships", "users/{userId}/relationships", "relationships"
	registerRead(s, operation(tag, "listUserRelationships", http.MethodGet, ofUser, "List a user's relationships"), s.listUserRelationships)

	relate := creating(operation(tag, "relate", http.MethodPost, ofUser, "Give a user a relationship, or replace its dates"))
	relate.Responses = map[string]*huma.Response{"200": {
		Description: "The user already had one with this relation, resource and tenant",
		Content:     map[string]*huma.MediaType{"application/json": {Schema: schemaOf[written[store.UserRelationship]](s.registry())}},
	}}
	huma.Register(s.api, withBody(relate, schemaOf[pdp.Relationship](s.registry())), s.relate)
	huma.Register(s.api, operation(tag, "revokeUserRelationships", http.MethodDelete, ofUser, "Revoke relationships of a user"), s.unrelate)

	registerRead(s, operation(tag, "listRelationships", http.MethodGet, ofAll, "List every user's relationships by resource"), s.listRelationships)
	huma.Register(s.api, operation(tag, "revokeRelationships", http.MethodDelete, ofAll, "Revoke every user's relationships to a resource"), s.unrelateAll)
	batch := operation(tag, "applyRelationships", http.MethodPost, ofAll, "Revoke and give many relationships in one transaction")
	huma.Register(s.api, withBody(batch, schemaOf[store.RelationshipBatch](s.registry())), s.applyRelationships)
}

func (s *service) listUserRelationships(ctx context.Context, input *userRelationshipsInput) (*tagged[userRelationships], error) {
	user, found, err := s.Store.Relationships(ctx, auth.ActorFrom(ctx), input.of(input.UserID))
	if err != nil {
		return nil, err
	}
	return &tagged[userRelationships]{etagOf(user.Version), userRelationships{user.Value.Username, orEmpty(found)}}, nil
}

func (s *service) listRelationships(ctx context.Context, input *relationshipsInput) (*reply[page[store.UserRelationship]], error) {
	found, err := s.Store.ListRelationships(ctx, auth.ActorFrom(ctx), input.of(""), input.Cursor, input.Limit)
	if err != nil {
		return nil, err
	}
	return &reply[page[store.UserRelationship]]{page[store.UserRelationship]{found.Items, found.Next}}, nil
}

func (s *service) relate(ctx context.Context, input *assignInput) (*relateOutput, error) {
	given, err := readBody[pdp.Relationship](ctx, s.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	var (
		stored   store.UserRelationship
		added    bool
		position store.Position
	)
	if err := input.try(func(version int64) (err error) {
		stored, added, position, err = s.Store.Relate(ctx, auth.ActorFrom(ctx), input.UserID, version, given)
		return err
	}); err != nil {
		return nil, err
	}
	output := &relateOutput{http.StatusOK, written[store.UserRelationship]{stored, s.settle(ctx, input.Waiting, position)}}
	if added {
		output.Status = http.StatusCreated
	}
	return output, nil
}

func (s *service) unrelate(ctx context.Context, input *unrelateInput) (*reply[written[store.Unrelated]], error) {
	var (
		result   store.Unrelated
		position store.Position
	)
	if err := input.try(func(version int64) (err error) {
		result, position, err = s.Store.Unrelate(ctx, auth.ActorFrom(ctx), input.of(input.UserID), version)
		return err
	}); err != nil {
		return nil, err
	}
	return &reply[written[store.Unrelated]]{written[store.Unrelated]{result, s.settle(ctx, input.Waiting, position)}}, nil
}

func (s *service) unrelateAll(ctx context.Context, input *unrelateAllInput) (*reply[written[store.Unrelated]], error) {
	return s.unrelate(ctx, &unrelateInput{RelationshipQuery: input.RelationshipQuery, Waiting: input.Waiting})
}

func (s *service) applyRelationships(ctx context.Context, input *createInput) (*reply[written[store.RelationshipResult]], error) {
	batch, err := readBody[store.RelationshipBatch](ctx, s.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	result, position, err := s.Store.ApplyRelationships(ctx, auth.ActorFrom(ctx), batch)
	if err != nil {
		return nil, err
	}
	return &reply[written[store.RelationshipResult]]{written[store.RelationshipResult]{result, s.settle(ctx, input.Waiting, position)}}, nil
}

// keepRelationships lets a PUT that does not mention a user's relationships leave them to their feed.
func keepRelationships[T any](current, sent T) T {
	if user, isUser := any(&sent).(*pdp.User); isUser && user.Relationships == nil {
		user.Relationships = any(&current).(*pdp.User).Relationships
	}
	return sent
}
