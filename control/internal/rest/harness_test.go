package rest_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/rest/resttest"
)

const company = `
timezone: Europe/Berlin
permissions:
  - {name: read-invoices, resource: api/invoices/*, action: GET, description: Reading}
  - {name: salaries, resource: api/invoices/salaries/*, action: "*", service: billing}
roles:
  - {name: member, permissions: [read-invoices]}
  - {name: auditor, parents: [member], denies: [salaries]}
  - {name: retired, active: false}
tenants: [{name: acme}, {name: globex}]
users:
  - {username: noor, email: n@example.com, roles: [auditor]}
  - {username: omar, attributes: {badge: 9007199254740993, unit: audit}, roles: [{role: member, tenant: acme}]}
  - {username: pia, active: false}
policies:
  - {name: no-writes, tenant: acme, target: {actions: [DELETE], services: [billing]}, rules: [{effect: Deny}]}
resources: [{resource: api/invoices/12, attributes: {owner: noor}}]
`

// api calls a server of its own, and holds every answer against the OpenAPI document.
type api struct {
	*resttest.Server
	t     *testing.T
	log   *logBuffer
	token string
}

func start(t *testing.T) *api {
	t.Parallel()
	log := new(logBuffer)
	a := &api{resttest.Start(t, log), t, log, resttest.AdminToken}
	a.call("POST apply", company).is(200)
	return a
}

func (a *api) as(token string) *api { return &api{a.Server, a.t, a.log, token} }

// call takes "METHOD PATH", with the path beneath /api/v1/ unless it starts
// with a slash, and headers as names and values in turn. It sends as curl -d does.
func (a *api) call(route, body string, headers ...string) answer {
	a.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	if !strings.HasPrefix(path, "/") {
		path = "/api/v1/" + path
	}
	request, err := http.NewRequestWithContext(a.t.Context(), method, a.URL+path, strings.NewReader(body))
	require.NoError(a.t, err)
	request.URL.Opaque, _, _ = strings.Cut(path, "?") // Sent as it is spelt.
	if strings.HasPrefix(path, "/access/v1/") {
		request.Header.Set("Content-Type", "application/json") // AuthZEN takes nothing else.
	} else if body != "" {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if a.token != "" {
		request.Header.Set("Authorization", "Bearer "+a.token)
	}
	for i := 0; i+1 < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := a.Client().Transport.RoundTrip(request)
	require.NoError(a.t, err)
	defer response.Body.Close()
	stream := io.Reader(response.Body)
	if response.Header.Get("Content-Type") == "text/event-stream" {
		stream = http.NoBody // It would not end.
	}
	text, err := io.ReadAll(stream)
	require.NoError(a.t, err)
	result := answer{a.t, route, response.StatusCode, response.Header, string(text)}
	assertDocumented(a.t, method, request.URL.Opaque, body, result)
	return result
}

func (a *api) get(path string) answer {
	a.t.Helper()
	return a.call("GET "+path, "").is(200)
}

func (a *api) revision() string { return a.get("sidecars").at("revision") }

func (a *api) decide(user, path string) string {
	return a.call("POST privileges/evaluate", fmt.Sprintf(`{"userId": %q, "resource": %q, "action": "GET"}`, user, path)).is(200).at("code")
}

type answer struct {
	t      *testing.T
	route  string
	status int
	header http.Header
	body   string
}

func (r answer) is(status int) answer {
	r.t.Helper()
	require.Equal(r.t, status, r.status, "%.200s: %.500s", r.route, r.body)
	return r
}

func (r answer) refused(status int, detail string) {
	r.t.Helper()
	if assert.Equal(r.t, status, r.status, "%.200s: %.500s", r.route, r.body) {
		assert.Contains(r.t, r.at("detail"), detail, "%.200s", r.route)
	}
}

// at follows keys between dots, through every item of a list on the way. It
// joins what it finds with spaces.
func (r answer) at(path string) string {
	decoder := json.NewDecoder(strings.NewReader(r.body))
	decoder.UseNumber()
	var root any
	require.NoError(r.t, decoder.Decode(&root), r.body)
	return strings.Join(follow(root, strings.Split(path, ".")), " ")
}

func follow(value any, keys []string) (found []string) {
	switch value := value.(type) {
	case nil:
		return nil
	case []any:
		for _, item := range value {
			found = append(found, follow(item, keys)...)
		}
		return found
	case map[string]any:
		if len(keys) > 0 {
			return follow(value[keys[0]], keys[1:])
		}
	}
	return []string{fmt.Sprint(value)}
}

type logBuffer struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (b *logBuffer) Write(data []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.Write(data)
}

func (b *logBuffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.text.String()
}
