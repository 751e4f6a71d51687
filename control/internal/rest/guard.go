package rest

import (
	"fmt"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
)

const (
	// maxBody bounds every body but a model file's.
	maxBody = 8 << 20
	// maxParameter bounds a name in a path and a query's value, in bytes. A pattern is the longest name.
	maxParameter = 8 << 10
)

// openQuery is the operation metadata that admits unknown query parameters, for
// a route whose caller is another product.
const openQuery = "openQuery"

// ownBodyRules is the operation metadata for a route whose standard says how to refuse a body.
const ownBodyRules = "ownBodyRules"

// guard refuses what huma would pass over in silence, or would find only after reading it all.
func guard(ctx huma.Context, next func(huma.Context)) {
	request, writer := humago.Unwrap(ctx)
	for _, check := range []func(*huma.Operation, *http.Request) *problem{checkTenant, checkPath, checkQuery, checkIfMatch, checkBody} {
		if refusal := check(ctx.Operation(), request); refusal != nil {
			refusal.write(writer)
			return
		}
	}
	next(ctx)
}

func checkPath(operation *huma.Operation, request *http.Request) *problem {
	for _, parameter := range operation.Parameters {
		if fault := textFault(request.PathValue(parameter.Name)); parameter.In == "path" && fault != "" {
			return refuse(http.StatusBadRequest, "%s in the path %s", parameter.Name, fault)
		}
	}
	return nil
}

func textFault(text string) string {
	switch {
	case len(text) > maxParameter:
		return fmt.Sprintf("is longer than the limit of %d bytes", maxParameter)
	case !utf8.ValidString(text):
		return "is not UTF-8 text"
	case strings.ContainsRune(text, 0):
		return "holds a NUL character"
	}
	return ""
}

func checkQuery(operation *huma.Operation, request *http.Request) *problem {
	query, err := url.ParseQuery(request.URL.RawQuery)
	if err != nil {
		return refuse(http.StatusBadRequest, "the query cannot be read: %v", err)
	}
	if operation.Metadata[openQuery] == true {
		return nil
	}
	known := map[string]*huma.Schema{}
	for _, parameter := range operation.Parameters {
		if parameter.In == "query" {
			known[parameter.Name] = parameter.Schema
		}
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		schema, value := known[name], query.Get(name)
		bare := slices.Contains(strings.Split(request.URL.RawQuery, "&"), name)
		fault := textFault(value)
		switch {
		case schema == nil && len(known) == 0:
			fault = "is unknown; this route takes none"
		case schema == nil:
			fault = "is unknown; this route takes " + strings.Join(slices.Sorted(maps.Keys(known)), ", ")
		case len(query[name]) > 1:
			fault = "is repeated"
		case bare && schema.Type == huma.TypeBoolean: // ?wait means true.
		case bare, value == "" && operation.Method != http.MethodGet:
			// With an unset shell variable, dryRun=$DRY would otherwise write.
			fault = "is empty; give a value or leave it out"
		}
		if fault != "" {
			return refuse(http.StatusBadRequest, "the query parameter %.80q %s", name, fault)
		}
	}
	return nil
}

func checkBody(operation *huma.Operation, request *http.Request) *problem {
	if operation.Metadata[ownBodyRules] == true {
		return nil
	}
	if operation.RequestBody == nil {
		if request.ContentLength > 0 && operation.Method == http.MethodDelete {
			// Whoever sends one expects it to narrow what is deleted.
			return refuse(http.StatusBadRequest, "DELETE takes no body")
		}
		return nil
	}
	if limit := operation.MaxBodyBytes; limit > 0 && request.ContentLength > limit {
		return refuse(http.StatusRequestEntityTooLarge, "the body is larger than the limit of %d bytes", limit)
	}
	if encoding := request.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		return refuse(http.StatusUnsupportedMediaType, "the content encoding %.40q is not supported; send the body as it is", encoding)
	}
	mediaType, _, _ := mime.ParseMediaType(request.Header.Get("Content-Type"))
	scheme, _, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	switch {
	case mediaType == "application/json" || operation.RequestBody.Content[mediaType] != nil:
	case strings.EqualFold(scheme, "Bearer"):
		// curl -d calls everything a form. Another site's form cannot carry a token.
		request.Header.Set("Content-Type", "application/json")
	default:
		return refuse(http.StatusUnsupportedMediaType, "without a bearer token, the content type must be application/json")
	}
	return nil
}
