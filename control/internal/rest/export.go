package rest

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// An export holds a database connection while its caller reads. These keep
// slow readers from taking the connections that sidecars need.
const (
	maxExports   = 2
	stallTimeout = 30 * time.Second
)

type exportInput struct {
	Format string `query:"format" enum:"json,yaml" default:"json"`
}

func (s *service) registerExport() {
	route := operation("Model", "exportModel", http.MethodGet, "export", "Get the whole model as a model file")
	model := &huma.MediaType{Schema: schemaOf[pdp.Model](s.registry())}
	route.Responses = map[string]*huma.Response{"200": {Content: map[string]*huma.MediaType{"application/json": model, yamlType: model}}}
	huma.Register(s.api, route, func(_ context.Context, input *exportInput) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(ctx huma.Context) { s.export(ctx, input.Format) }}, nil
	})
}

func (s *service) export(ctx huma.Context, formatName string) {
	_, writer := humago.Unwrap(ctx)
	select {
	case s.exports <- struct{}{}:
		defer func() { <-s.exports }()
	case <-ctx.Context().Done():
		problemOf(ctx, ctx.Context().Err()).write(writer)
		return
	}
	format, mediaType := store.JSON, "application/json"
	if formatName == "yaml" {
		format, mediaType = store.YAML, yamlType
	}
	writer.Header().Set("Content-Type", mediaType)
	body := &download{writer: writer}
	_, err := s.Store.Export(ctx.Context(), body, format)
	if err == nil {
		return
	}
	failure := problemOf(ctx, err)
	if body.begun {
		// Half a YAML file is a valid model, which apply --prune would act on. Only a broken transfer says otherwise.
		panic(http.ErrAbortHandler)
	}
	failure.write(writer)
}

// download gives up on a caller who stops reading.
type download struct {
	writer http.ResponseWriter
	begun  bool
}

func (d *download) Write(data []byte) (int, error) {
	d.begun = true
	controller := http.NewResponseController(d.writer)
	// Without deadlines, the server's own limit on a request still holds.
	_ = controller.SetWriteDeadline(time.Now().Add(stallTimeout))
	defer func() { _ = controller.SetWriteDeadline(time.Time{}) }()
	return d.writer.Write(data)
}
