package rest

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/bulk"
	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	bulkTag = "Bulk"
	// maxBulkWrites bounds memory. More would only wait for the same lock.
	maxBulkWrites = 2
)

// BulkQuery is the query of every bulk write.
type BulkQuery struct {
	DryRun   bool `query:"dryRun" doc:"Make every check and change nothing. There is then nothing to wait for"`
	Progress bool `query:"progress" doc:"Answer 200 with JSON Lines as the work goes on: progress, and last a result or an error"`
	Waiting
}

type importInput struct {
	BulkQuery
	IDColumn         string   `query:"idColumn" doc:"The column with the username, or the role's name, in place of the usual ones"`
	Ignore           []string `query:"ignore" doc:"Columns to leave out"`
	DateOrder        string   `query:"dateOrder" enum:"dmy,mdy" doc:"How to read a date such as 01/02/2027, which is otherwise refused"`
	EmptyIsUnlimited bool     `query:"emptyIsUnlimited" doc:"An empty active, tenant or expiresAt cell of something new means no limit. It is otherwise refused"`
	RawBody          []byte
}

type bulkAssignInput struct {
	BulkQuery
	RawBody []byte
}

type bulkResult struct {
	DryRun bool `json:"dryRun"`
	bulk.Result
}

type bulkWrite func(context.Context, store.BatchOptions) (bulk.Result, error)

func (s *service) registerBulk() {
	places := make(chan struct{}, maxBulkWrites)
	csv := map[string]*huma.MediaType{csvType: {Schema: &huma.Schema{Type: huma.TypeString}}}
	for _, kind := range bulk.Kinds {
		name, title := string(kind), strings.ToUpper(string(kind[:1]))+string(kind[1:])

		route := s.bulkOperation("import"+title, "import/"+name, "Add and update "+name+" from a CSV file, all or none")
		route.Metadata = map[string]any{bodyContent: csv}
		huma.Register(s.api, route, func(_ context.Context, input *importInput) (*huma.StreamResponse, error) {
			return s.answerBulk(input.BulkQuery, places, func(ctx context.Context, options store.BatchOptions) (bulk.Result, error) {
				return bulk.Import(ctx, s.Store, auth.ActorFrom(ctx), kind, input.RawBody, bulk.Options{
					BatchOptions: options, IDColumn: input.IDColumn, Ignore: input.Ignore,
					DateOrder: sheet.DateOrder(input.DateOrder), EmptyIsUnlimited: input.EmptyIsUnlimited,
				})
			}), nil
		})

		route = operation(bulkTag, "export"+title, http.MethodGet, "export/"+name, "Get all "+name+" as a CSV file")
		route.Description = "A failure after the first byte breaks the transfer, so an answer that ends properly is whole."
		route.Responses = map[string]*huma.Response{"200": {Content: csv}}
		huma.Register(s.api, route, func(context.Context, *struct{}) (*huma.StreamResponse, error) {
			return &huma.StreamResponse{Body: func(ctx huma.Context) { s.exportCSV(ctx, kind) }}, nil
		})
	}

	route := s.bulkOperation("assignRoles", "bulk/assignments", "Make many assignments, all or none")
	huma.Register(s.api, withBody(route, schemaOf[bulk.AssignmentList](s.registry())), func(_ context.Context, input *bulkAssignInput) (*huma.StreamResponse, error) {
		return s.answerBulk(input.BulkQuery, places, func(ctx context.Context, options store.BatchOptions) (bulk.Result, error) {
			list, err := readBody[bulk.AssignmentList](ctx, s.Store, input.RawBody)
			if err != nil {
				return bulk.Result{}, err
			}
			return bulk.Assign(ctx, s.Store, auth.ActorFrom(ctx), list, options)
		}), nil
	})
}

func (s *service) bulkOperation(id, path, summary string) huma.Operation {
	route := operation(bulkTag, id, http.MethodPost, path, summary)
	route.MaxBodyBytes, route.BodyReadTimeout = sheet.MaxBytes, uploadTimeout
	route.Responses = map[string]*huma.Response{"200": {Content: map[string]*huma.MediaType{
		"application/json": {Schema: schemaOf[written[bulkResult]](s.registry())},
		jsonLinesType:      {Schema: schemaOf[bulkEvent](s.registry())},
	}}}
	return route
}

func (s *service) answerBulk(query BulkQuery, places chan struct{}, write bulkWrite) *huma.StreamResponse {
	return &huma.StreamResponse{Body: func(ctx huma.Context) {
		_, writer := humago.Unwrap(ctx)
		if query.Progress {
			streamProgress(writer, func(progress store.Progress) bulkEvent { return s.runBulk(ctx, query, places, write, progress) })
		} else if last := s.runBulk(ctx, query, places, write, nil); last.Error != nil {
			last.Error.write(writer)
		} else {
			writer.Header().Set("Content-Type", "application/json")
			_ = huma.DefaultJSONFormat.Marshal(writer, last.Result) // It fails only if the caller has gone.
		}
	}}
}

func (s *service) runBulk(ctx huma.Context, query BulkQuery, places chan struct{}, write bulkWrite, progress store.Progress) bulkEvent {
	var result bulk.Result
	err := inTurn(ctx.Context(), places, func() (err error) {
		result, err = write(ctx.Context(), store.BatchOptions{DryRun: query.DryRun, Progress: progress})
		return err
	})
	if err != nil {
		failure := streamProblem(ctx, err)
		if refusal, ok := errors.AsType[*bulk.Refusal](err); ok {
			failure.Errors = []pdp.Problem{refusal.Problem}
		}
		return bulkEvent{Error: failure}
	}
	query.Wait = query.Wait && !query.DryRun
	return bulkEvent{Result: &written[bulkResult]{bulkResult{query.DryRun, result}, s.settle(ctx.Context(), query.Waiting, result.Position)}}
}

// inTurn waits for a place, and holds it while work runs.
func inTurn(ctx context.Context, places chan struct{}, work func() error) error {
	select {
	case places <- struct{}{}:
		defer func() { <-places }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *service) exportCSV(ctx huma.Context, kind bulk.Kind) {
	_, writer := humago.Unwrap(ctx)
	writer.Header().Set("Content-Type", csvType+"; charset=utf-8")
	writer.Header().Set("Content-Disposition", `attachment; filename="`+string(kind)+`.csv"`)
	body := &download{writer: writer}
	err := inTurn(ctx.Context(), s.exports, func() error { return bulk.Export(ctx.Context(), s.Store, kind, body) })
	if err == nil {
		return
	}
	failure := problemOf(ctx, err)
	if body.begun {
		panic(http.ErrAbortHandler) // Part of an export looks like a whole one. Only a broken transfer says otherwise.
	}
	writer.Header().Del("Content-Disposition")
	failure.write(writer)
}
