package rest

import (
	"encoding/json"
	"net/http"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
)

const (
	documentPath = "/api/openapi.json"
	// bodyContent is the operation metadata that describes a RawBody.
	bodyContent = "bodyContent"
)

// No answer has null for a list.
func init() { huma.DefaultArrayNullable = false }

// newConfig leaves out huma's docs page, which loads scripts from another origin.
func newConfig() huma.Config {
	return huma.Config{
		Formats:       huma.DefaultFormats,
		DefaultFormat: "application/json",
		OpenAPI: &huma.OpenAPI{
			OpenAPI: "3.1.0",
			Info: &huma.Info{
				Title: "Portcullis", Version: "1", License: &huma.License{Name: "Apache-2.0", Identifier: "Apache-2.0"},
				Description: "The control server's API. Numbers in attributes and conditions are exact, and may not fit a double.",
			},
			Security: []map[string][]string{{"bearer": {}}, {"session": {}}},
			Components: &huma.Components{
				Schemas: huma.NewMapRegistry(schemaPrefix, nameSchema),
				SecuritySchemes: map[string]*huma.SecurityScheme{
					"bearer": {Type: "http", Scheme: "bearer", Description: "An API token"},
					"session": {
						Type: "apiKey", In: "cookie", Name: auth.SessionCookie,
						Description: "Set by signing in, with the prefix __Host- over TLS. A write also needs the header " + auth.CSRFHeader,
					},
				},
			},
			OnAddOperation: []huma.AddOpFunc{completeOperation},
		},
	}
}

// withBody describes an operation's body. Handlers take the bytes, because
// huma's decoder would round numbers and pass over repeated keys.
func withBody(route huma.Operation, schema *huma.Schema, otherTypes ...string) huma.Operation {
	content := map[string]*huma.MediaType{"application/json": {Schema: schema}}
	for _, mediaType := range otherTypes {
		content[mediaType] = &huma.MediaType{Schema: schema}
	}
	route.Metadata = map[string]any{bodyContent: content}
	return route
}

func creating(route huma.Operation) huma.Operation {
	route.DefaultStatus = http.StatusCreated
	return route
}

func (s *service) registry() huma.Registry { return s.api.OpenAPI().Components.Schemas }

func completeOperation(document *huma.OpenAPI, route *huma.Operation) {
	if content, ok := route.Metadata[bodyContent].(map[string]*huma.MediaType); ok {
		route.RequestBody.Content = content
	}
	route.Responses["default"] = &huma.Response{
		Description: "A refusal or a failure",
		Content:     map[string]*huma.MediaType{problemType: {Schema: schemaOf[problem](document.Components.Schemas)}},
	}
}

// documentHandler serves the document of the operations registered so far.
func documentHandler(document *huma.OpenAPI) http.Handler {
	refineModelSchemas(document.Components.Schemas)
	render := sync.OnceValues(func() ([]byte, error) {
		text, err := json.MarshalIndent(document, "", "  ")
		if err != nil {
			return nil, err
		}
		return append(text, '\n'), nil
	})
	return http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		text, err := render()
		if err != nil {
			logFrom(request.Context()).Error("cannot write the OpenAPI document", "error", err)
			internalProblem().write(writer)
			return
		}
		writer.Header().Set("Content-Type", "application/json")
		_, _ = writer.Write(text)
	})
}
