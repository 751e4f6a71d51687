package rest

import (
	"bytes"
	"context"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// readOnlyKeys are what answers add to a model's entry. A body may repeat them, to no effect.
var readOnlyKeys = []string{"uuid", "builtIn", "createdAt", "updatedAt", "revision", "acknowledgement", "conflictWarnings", "conflictsIncomplete"}

// reply, tagged and created are huma's outputs, by their headers.
type (
	reply[B any]  struct{ Body B }
	tagged[B any] struct {
		ETag string `header:"ETag"`
		Body B
	}
	created[B any] struct {
		Location string `header:"Location"`
		ETag     string `header:"ETag"`
		Body     B
	}
)

type page[T any] struct {
	Items      []T    `json:"items"`
	NextCursor string `json:"nextCursor,omitempty" doc:"The cursor of the next page. The last page has none"`
}

// Paging is the query of every listing.
type Paging struct {
	Cursor string `query:"cursor" doc:"The nextCursor of the page before"`
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

// row is what the database knows about an entry. The key is not called id, which is a label of a policy's.
type row struct {
	UUID      string    `json:"uuid" format:"uuid"`
	BuiltIn   bool      `json:"builtIn,omitempty"`
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// Row lets a row be embedded, which huma sees only under an exported name.
type Row = row

// policyRow has the keys of a row, and no others while its report is empty.
type policyRow struct {
	Row
	pdp.ConflictReport
}

// entry is one JSON object with the keys of a model file's entry and of its row.
type entry[T any] struct {
	value T
	row   row
	// conflicts is set only for a policy that has just been saved.
	conflicts pdp.ConflictReport
}

func entryOf[T any](stored store.Entry[T]) entry[T] {
	return entry[T]{value: stored.Value, row: row{stored.ID, stored.BuiltIn, stored.CreatedAt.UTC(), stored.UpdatedAt.UTC()}}
}

func (e entry[T]) MarshalJSON() ([]byte, error) {
	return joinObjects(e.value, policyRow{e.row, e.conflicts})
}

func (e entry[T]) Schema(registry huma.Registry) *huma.Schema {
	if _, isPolicy := any(e.value).(pdp.Policy); isPolicy {
		return joinSchemas[entry[T], T, policyRow](registry)
	}
	return joinSchemas[entry[T], T, row](registry)
}

// written is one JSON object with the keys of what was written and of the outcome.
type written[T any] struct {
	value   T
	outcome outcome
}

func (w written[T]) MarshalJSON() ([]byte, error) { return joinObjects(w.value, w.outcome) }

func (written[T]) Schema(registry huma.Registry) *huma.Schema {
	return joinSchemas[written[T], T, outcome](registry)
}

// joinObjects does for a type parameter what embedding does for a type. second must have a key.
func joinObjects(first, second any) ([]byte, error) {
	var head, tail bytes.Buffer
	if err := huma.DefaultJSONFormat.Marshal(&head, first); err != nil {
		return nil, err
	}
	if err := huma.DefaultJSONFormat.Marshal(&tail, second); err != nil {
		return nil, err
	}
	open := bytes.TrimSuffix(head.Bytes(), []byte("}\n"))
	if len(open) > 1 {
		open = append(open, ',')
	}
	return append(open, tail.Bytes()[1:]...), nil
}

// readBody reads a model type as a file is read, in the model's time zone.
func readBody[T any](ctx context.Context, model *store.Store, body []byte, ignored ...string) (value T, err error) {
	snapshot, err := model.Snapshot(ctx)
	if err == nil {
		err = snapshot.Unmarshal(body, &value, append(ignored, readOnlyKeys...)...)
	}
	return value, err
}

// orEmpty keeps a list from being written as null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
