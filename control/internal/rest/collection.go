package rest

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const mergePatchType = "application/merge-patch+json"

// EntryPath names an entry of any kind.
type EntryPath struct {
	Name string `path:"name" doc:"The entry's name, or failing that its uuid"`
}

type createInput struct {
	Waiting
	RawBody []byte
}

type changeInput struct {
	EntryPath
	Precondition
	Waiting
	RawBody []byte
}

type deleteInput struct {
	EntryPath
	Precondition
	Waiting
}

// filter is the input of a listing.
type filter interface{ query() store.Query }

// collection serves the entries of one kind.
type collection[T any, F filter] struct {
	*service
	entries store.Collection[T]
	path    string
}

// registerCollection takes the kind's name as operation ids spell it, in the singular and the plural.
func registerCollection[F filter, T any](s *service, entries store.Collection[T], path, one, many string) {
	c := collection[T, F]{s, entries, path}
	noun, single, value := " a "+strings.ToLower(one), path+"/{name}", schemaOf[T](s.registry())
	registerRead(s, operation(many, "list"+many, http.MethodGet, path, "List "+strings.ToLower(many)+" by name"), c.list)
	registerRead(s, operation(many, "get"+one, http.MethodGet, single, "Get"+noun), c.get)

	create := operation(many, "create"+one, http.MethodPost, path, "Create"+noun)
	huma.Register(s.api, withBody(creating(create), value), c.create)

	replace := operation(many, "replace"+one, http.MethodPut, single, "Replace all of"+noun)
	huma.Register(s.api, withBody(replace, &huma.Schema{AnyOf: []*huma.Schema{value, schemaOf[entry[T]](s.registry())}}), c.replace)

	update := operation(many, "update"+one, http.MethodPatch, single, "Change part of"+noun)
	huma.Register(s.api, withBody(update, schemaOf[patch[T]](s.registry()), mergePatchType), c.update)

	huma.Register(s.api, operation(many, "delete"+one, http.MethodDelete, single, "Delete"+noun), c.delete)
}

func (c collection[T, F]) list(ctx context.Context, input *F) (*reply[page[entry[T]]], error) {
	found, err := c.entries.SeenBy(auth.ActorFrom(ctx)).List(ctx, (*input).query())
	if err != nil {
		return nil, err
	}
	items := make([]entry[T], len(found.Items))
	for i, stored := range found.Items {
		items[i] = entryOf(stored)
	}
	return &reply[page[entry[T]]]{page[entry[T]]{items, found.Next}}, nil
}

func (c collection[T, F]) get(ctx context.Context, input *EntryPath) (*tagged[entry[T]], error) {
	stored, err := c.entries.SeenBy(auth.ActorFrom(ctx)).Get(ctx, input.Name)
	if err != nil {
		return nil, err
	}
	return &tagged[entry[T]]{etagOf(stored.Version), entryOf(stored)}, nil
}

func (c collection[T, F]) create(ctx context.Context, input *createInput) (*created[written[entry[T]]], error) {
	value, err := readBody[T](ctx, c.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	stored, position, err := c.entries.Create(ctx, auth.ActorFrom(ctx), value)
	if err != nil {
		return nil, err
	}
	return &created[written[entry[T]]]{prefix + c.path + "/" + stored.ID, etagOf(stored.Version), c.answer(ctx, input.Waiting, stored, position)}, nil
}

func (c collection[T, F]) replace(ctx context.Context, input *changeInput) (*tagged[written[entry[T]]], error) {
	value, err := readBody[T](ctx, c.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	return c.change(ctx, input, func(current T) (T, error) { return keepRelationships(current, value), nil })
}

func (c collection[T, F]) update(ctx context.Context, input *changeInput) (*tagged[written[entry[T]]], error) {
	merge, err := readPatch[T](ctx, c.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	return c.change(ctx, input, merge)
}

func (c collection[T, F]) change(ctx context.Context, input *changeInput, change func(T) (T, error)) (*tagged[written[entry[T]]], error) {
	var (
		stored   store.Entry[T]
		position store.Position
	)
	if err := input.try(func(version int64) (err error) {
		stored, position, err = c.entries.Update(ctx, auth.ActorFrom(ctx), input.Name, version, change)
		return err
	}); err != nil {
		return nil, err
	}
	return &tagged[written[entry[T]]]{etagOf(stored.Version), c.answer(ctx, input.Waiting, stored, position)}, nil
}

func (c collection[T, F]) delete(ctx context.Context, input *deleteInput) (*reply[written[entry[T]]], error) {
	var (
		deleted  store.Entry[T]
		position store.Position
	)
	if err := input.try(func(version int64) (err error) {
		deleted, position, err = c.entries.Delete(ctx, auth.ActorFrom(ctx), input.Name, version)
		return err
	}); err != nil {
		return nil, err
	}
	return &reply[written[entry[T]]]{written[entry[T]]{entryOf(deleted), c.settle(ctx, input.Waiting, position)}}, nil
}

// answer is for an entry that has been saved.
func (c collection[T, F]) answer(ctx context.Context, waiting Waiting, stored store.Entry[T], position store.Position) written[entry[T]] {
	return withConflicts(ctx, c.service, written[entry[T]]{entryOf(stored), c.settle(ctx, waiting, position)})
}
