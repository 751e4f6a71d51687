package rest_test

import (
	"encoding/json"
	"flag"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/rest"
)

const documentFile = "../../api/openapi.json"

var update = flag.Bool("update", false, "rewrite "+documentFile)

type operation struct {
	OperationID string
	Summary     string
	Security    *[]any
	Parameters  []struct{ Name, In string }
	RequestBody *struct{ Content map[string]any }
	Responses   map[string]struct{ Content map[string]any }
}

// specification is the served document, with a validator that shares no code with huma.
type specification struct {
	text  string
	Paths map[string]map[string]operation
	// routes finds the path's template for a request.
	routes   *http.ServeMux
	mutex    sync.Mutex
	compiler *jsonschema.Compiler
}

var loadSpecification = sync.OnceValues(func() (*specification, error) {
	recorder := httptest.NewRecorder()
	rest.New(rest.Parts{}).ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, "/api/openapi.json", nil))
	s := &specification{text: recorder.Body.String(), routes: http.NewServeMux(), compiler: jsonschema.NewCompiler()}
	if err := json.Unmarshal([]byte(s.text), s); err != nil {
		return nil, err
	}
	for path, methods := range s.Paths {
		for method := range methods {
			s.routes.Handle(strings.ToUpper(method)+" "+path, http.NotFoundHandler())
		}
	}
	root, err := jsonschema.UnmarshalJSON(strings.NewReader(s.text))
	if err != nil {
		return nil, err
	}
	s.compiler.AssertFormat()
	return s, s.compiler.AddResource("urn:openapi", root)
})

func specified(t *testing.T) *specification {
	s, err := loadSpecification()
	require.NoError(t, err)
	return s
}

// validate checks JSON against the schema that the keys lead to.
func (s *specification) validate(text string, keys ...string) error {
	location := "urn:openapi#"
	for _, key := range keys {
		location += "/" + url.PathEscape(strings.ReplaceAll(key, "/", "~1"))
	}
	s.mutex.Lock()
	schema, err := s.compiler.Compile(location)
	s.mutex.Unlock()
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

// assertDocumented checks an answer, and the body of a request that was accepted, against their schemas.
func assertDocumented(t *testing.T, method, path, sent string, got answer) {
	t.Helper()
	s, mediaType := specified(t), got.header.Get("Content-Type")
	if got.status >= 400 {
		assert.Equal(t, "application/problem+json", mediaType, got.route)
		assert.NoError(t, s.validate(got.body, "components", "schemas", "ProblemDetails"), got.route)
		assert.Equal(t, strconv.Itoa(got.status), got.at("status"))
		return
	}
	if path == "/api/openapi.json" || method == http.MethodHead {
		return
	}
	_, pattern := s.routes.Handler(&http.Request{Method: method, URL: &url.URL{Path: regexp.MustCompile(`%..`).ReplaceAllString(path, "_")}})
	_, template, _ := strings.Cut(pattern, " ")
	method, status := strings.ToLower(method), strconv.Itoa(got.status)
	response, documented := s.Paths[template][method].Responses[status]
	require.True(t, documented, "%s answered %d", got.route, got.status)
	if got.body != "" {
		require.Contains(t, response.Content, strings.TrimSuffix(mediaType, "; charset=utf-8"), got.route)
	}
	if mediaType == "application/json" && got.status != http.StatusNoContent {
		assert.NoError(t, s.validate(got.body, "paths", template, method, "responses", status, "content", mediaType, "schema"), got.route)
	}
	if json.Valid([]byte(sent)) && !strings.HasSuffix(sent, lenient) {
		assert.NoError(t, s.validate(sent, "paths", template, method, "requestBody", "content", "application/json", "schema"), got.route)
	}
}

// lenient ends a body that the server accepts though its schema does not.
const lenient = "\t"

func TestTheCommittedDocumentIsTheServedOne(t *testing.T) {
	served := specified(t).text
	if *update {
		require.NoError(t, os.WriteFile(documentFile, []byte(served), 0o644))
	}
	committed, err := os.ReadFile(documentFile)
	require.NoError(t, err)
	require.True(t, string(committed) == served, "%s is out of date; run: go test ./control/internal/rest -run Committed -update", documentFile)
	assert.True(t, start(t).as("").get("/api/openapi.json").body == served, "a running server's document differs")
}

func TestTheDocumentSuitsAClientGenerator(t *testing.T) {
	s, ids := specified(t), map[string]bool{}
	for path, methods := range s.Paths {
		for method, route := range methods {
			assert.Regexp(t, `^[a-z]+([A-Z]\w+)*$`, route.OperationID)
			assert.False(t, ids[route.OperationID], "%s is used twice", route.OperationID)
			ids[route.OperationID] = true
			assert.NotEmpty(t, route.Summary, "%s %s", method, path)
			assert.Contains(t, route.Responses["default"].Content, "application/problem+json", "%s %s", method, path)
		}
	}
	assert.NotContains(t, s.text, `"binary"`, "a body has no real schema")
	for _, reference := range regexp.MustCompile(`"\$ref": "(.*)"`).FindAllStringSubmatch(s.text, -1) {
		require.Regexp(t, `^#/components/schemas/[A-Z]\w*$`, reference[1])
		s.mutex.Lock()
		_, err := s.compiler.Compile("urn:openapi" + reference[1])
		s.mutex.Unlock()
		assert.NoError(t, err)
	}
}
