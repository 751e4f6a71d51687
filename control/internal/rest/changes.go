package rest

import (
	"context"
	"net/http"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

type changesInput struct {
	Actor    string    `query:"actor"`
	Action   string    `query:"action" doc:"Such as create, update, delete, assign or revoke"`
	Kind     string    `query:"kind" doc:"Such as user, role or policy"`
	Name     string    `query:"name"`
	Revision int64     `query:"revision" minimum:"1"`
	Since    time.Time `query:"since" doc:"Inclusive"`
	Until    time.Time `query:"until" doc:"Exclusive"`
	Paging
}

func (s *service) registerChanges() {
	registerRead(s, operation("Model", "listChanges", http.MethodGet, "changes", "List the administrative log, newest first"), s.listChanges)
}

func (s *service) listChanges(ctx context.Context, input *changesInput) (*reply[page[store.LogEntry]], error) {
	found, err := s.Store.ListLog(ctx, store.LogQuery{
		Actor: input.Actor, Action: input.Action, Kind: input.Kind, Name: input.Name, Revision: input.Revision,
		Since: input.Since, Until: input.Until, Cursor: input.Cursor, Limit: input.Limit,
	})
	if err != nil {
		return nil, err
	}
	return &reply[page[store.LogEntry]]{page[store.LogEntry]{found.Items, found.Next}}, nil
}
