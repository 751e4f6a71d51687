package discovery

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcullis-authz/portcullis/pdp"
)

const v3 = "openapi: 3.1.0\n"

// discover also holds every result to the promise that it is a valid model with no warning.
func discover(t require.TestingT, document string, options Options) *Report {
	report, err := FromOpenAPI([]byte(document), options)
	require.NoError(t, err, document)
	var fresh []pdp.Permission
	for _, item := range report.Items {
		if item.Status == StatusNew {
			fresh = append(fresh, item.Permission)
		}
	}
	granting(t, fresh...)
	return report
}

// granting returns whether a request passes with the permissions.
func granting(t require.TestingT, permissions ...pdp.Permission) func(action, path string) bool {
	everyone := pdp.Role{Name: "everyone", Public: true}
	for _, permission := range permissions {
		everyone.Permissions = append(everyone.Permissions, permission.Name)
		require.False(t, strings.HasPrefix(permission.Name, reservedPrefix), permission.Name)
	}
	snapshot, err := pdp.Compile(&pdp.Model{Permissions: permissions, Roles: []pdp.Role{everyone}})
	require.NoError(t, err)
	require.Empty(t, snapshot.Warnings())
	return func(action, path string) bool {
		return snapshot.Decide(&pdp.AccessRequest{Action: action, Resource: path}).Verdict == pdp.Permit
	}
}

func (r *Report) each(show func(Finding) string) string {
	var shown []string
	for _, item := range r.Items {
		shown = append(shown, show(item))
	}
	return strings.Join(shown, ", ")
}

func (r *Report) routes() string {
	return r.each(func(f Finding) string { return f.Permission.Action + " " + f.Permission.Resource })
}

func (r *Report) names() string { return r.each(func(f Finding) string { return f.Permission.Name }) }

func (r *Report) assertWarns(t *testing.T, wanted ...string) {
	t.Helper()
	if assert.Len(t, r.Warnings, len(wanted), "%v", r.Warnings) {
		for i, text := range wanted {
			assert.Contains(t, r.Warnings[i].String(), text)
		}
	}
}

func withPath(path string) string {
	document, _ := json.Marshal(map[string]any{"openapi": "3.0.3", "paths": map[string]any{path: map[string]any{"get": struct{}{}}}})
	return string(document)
}

func TestBasePaths(t *testing.T) {
	const pets = "\npaths: {/pets: {get: {}}}"
	for _, c := range []struct {
		head, routes string
		warnings     []string
	}{
		{"swagger: 2.0", "GET pets", nil},
		{"swagger: '2.0'\nbasePath: /v1.56/", "GET v1.56/pets", nil},
		{"swagger: '2.0'\nservers: [{url: /v1}]", "GET pets", []string{"line 2: servers is not read"}},
		{v3 + "basePath: /v1", "GET pets", []string{"basePath is not read"}},
		{v3 + "servers: []", "GET pets", nil},
		{v3 + "servers: [{url: 'https://u:p@a.example:8443/v1?x=/y'}, {url: //b.example/v1/}, {url: /v2}, {url: 'http://[::1]'}]", "GET v1/pets, GET v2/pets, GET pets", nil},
		{v3 + "servers: [{url: ./v1}]", "GET v1/pets", []string{"relative"}},
		{v3 + "servers: [{url: v1.2}]", "GET v1.2/pets", []string{"relative"}},
		{v3 + "servers: [{url: 'localhost:8080/v1'}]", "GET v1/pets", []string{"no scheme"}},
		{v3 + "servers: [{url: '{scheme}://{unset}.example/{v}', variables: {scheme: {default: https, enum: [http, https]}, v: {default: v2, enum: [v1, v2]}}}]", "GET v2/pets, GET v1/pets", nil},
		{v3 + "servers: [{url: 'https://a.example{base}', variables: {base: {default: /x, enum: [/x, '']}}}]", "GET x/pets, GET pets", nil},
		{v3 + "servers: [{url: '{root}/v1', variables: {root: {default: 'https://a.example/shop'}}}]", "GET shop/v1/pets", []string{"only its default"}},
		{v3 + "servers: [{url: '/{any}', variables: {any: {default: '*', enum: ['*']}}}]", "GET %2A/pets", []string{"a star is no wildcard"}},
	} {
		report := discover(t, c.head+pets, Options{})
		assert.Equal(t, c.routes, report.routes(), c.head)
		report.assertWarns(t, c.warnings...)
	}

	const levels = v3 + `servers: [{url: /document}]
paths:
  /a: {get: {}}
  /b: {servers: [{url: /path}], get: {servers: []}, put: {servers: [{url: /operation}]}}`
	assert.Equal(t, "GET document/a, GET path/b, PUT operation/b", discover(t, levels, Options{}).routes())
	assert.Equal(t, "GET a, GET b, PUT b", discover(t, levels, Options{BasePaths: []string{"/"}}).routes())
	assert.Equal(t, "GET t/{tenant}/pets, GET x/pets", discover(t, v3+"servers: [{url: '/{unset}'}]"+pets, Options{BasePaths: []string{"/t/{tenant}/", "/x"}}).routes())
}

func TestPathsBecomePatternsThatCoverNoMore(t *testing.T) {
	for _, c := range []struct{ path, pattern, covered, beyond, warning string }{
		{"/", "/", "/", "/a", ""},
		{"/commits/{sha}.{type}", "commits/{sha}.{type}", "/commits/ab.diff", "/commits/ab", ""},
		{"/jobs/{name}:cancel", "jobs/{name}:cancel", "/jobs/7:cancel", "/jobs/7", ""},
		{"/a/{id}/b/{id}/", "a/{id}/b/{id2}", "/a/1/b/2", "/a/1/b", ""},
		{"/my%20files/100%/é ", "my%20files/100%25/é%20", "/my%20files/100%25/%C3%A9%20", "/my%20files/100%25/é", ""},
		{"/a/%2A/%7Bb%7D", "a/%2A/%7Bb%7D", "/a/*/{b}", "/a/x/y", ""},
		{"/a\u202e", "a%E2%80%AE", "/a%E2%80%AE", "/a", ""},
		{"/files/*", "files/%2A", "/files/*", "/files/x", "a star is no wildcard"},
		{"/**", "%2A%2A", "/**", "/x", "a star is no wildcard"},
		{"/users/:id", "users/%3Aid", "/users/:id", "/users/7", "as it stands"},
		{"/files/{proxy+}", "files/{proxy}", "/files/a", "/files/a/b", "within one segment"},
		{"/files/{*}", "files/{parameter}", "/files/a", "/files", "within one segment"},
		{"/files/{file id}", "files/{file}", "/files/a", "/files", "within one segment"},
	} {
		report := discover(t, withPath(c.path), Options{})
		require.Equal(t, "GET "+c.pattern, report.routes())
		permits := granting(t, report.Items[0].Permission)
		assert.True(t, permits("GET", c.covered), c.covered)
		assert.False(t, permits("GET", c.beyond), c.beyond)
		if c.warning == "" {
			report.assertWarns(t)
		} else {
			report.assertWarns(t, c.warning)
		}
	}
}

func TestAPathThatNoPatternFitsIsSkipped(t *testing.T) {
	for path, reason := range map[string]string{
		"/?action=delete": "query", "/#Action=List": "fragment", "/a{?q}": "query", "pets": "start with a slash",
		"/a/{id": "braces", "/{name=projects/*}": "braces", "/{id:[0-9]{3}}": "braces", "/a/{}": "no name",
		"/{id:[0-9]+}": "router's own", "/file{.ext}": "router's own",
		"/a/../b": ". or ..", "/a/%2e%2e": ". or ..", `/a\b`: "backslash", "/a\x01": "control", "/a%ff": "UTF-8",
		"/" + strings.Repeat("a", 5000): "4096 bytes", "/" + strings.Repeat("*", 2000): "4096 bytes", strings.Repeat("/a", 65): "64 segments",
	} {
		report := discover(t, withPath(path), Options{})
		assert.Empty(t, report.Items, path)
		assert.Equal(t, 1, report.Skipped, path)
		report.assertWarns(t, reason)
	}
}

func TestAnyLiteralMatchesOnlyItself(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOfN(rapid.RuneFrom([]rune("*{}%:?#. a2Aé\u00a0\u200b")), 1, 8, -1).Draw(t, "text")
		path := "/x/" + url.PathEscape(text)
		report := discover(t, withPath(path), Options{})
		suggested := FromRefusals([]Refusal{{Action: "GET", Resource: path}}, nil, 1).Items
		if len(report.Items) == 0 {
			require.False(t, granting(t, pdp.Permission{Name: "all", Action: "*", Resource: "*"})("GET", path), "skipped, though the engine takes it")
			require.Empty(t, suggested)
			return
		}
		permits := granting(t, report.Items[0].Permission)
		require.True(t, permits("GET", path))
		require.False(t, permits("GET", "/x/other") || permits("GET", path+"z") || permits("GET", path+"/z"))
		if !isIdentifier(strings.TrimSuffix(text, extensionForm.FindString(text))) && !isIdentifier(text) {
			require.Equal(t, report.Items[0].Permission.Resource, suggested[0].Permission.Resource)
		}
	})
}

func TestOverlapsAreReported(t *testing.T) {
	report := discover(t, v3+`paths:
  /users/{id}: {get: {}, delete: {}}
  /users/me: {get: {}, put: {}}
  /ping: {head: {}, get: {}}
  /a/{x}/list: {post: {}}
  /a/all/{y}: {post: {}}
  /users/{name}/: {delete: {}}`, Options{})
	report.assertWarns(t,
		`line 8: DELETE "/users/{id}" and "/users/{name}/" match the same requests`,
		"line 3: GET /users/{id} also covers GET /users/me",
		"GET /ping also covers HEAD /ping",
		"both cover /a/all/list")
	assert.Len(t, report.Items, 8)
	assert.Equal(t, 9, report.Operations)
}

func TestNames(t *testing.T) {
	report := discover(t, v3+`paths:
  /pets:
    get: {operationId: listPets, summary: "All\n\0 pets", x-permission: read-pets}
    post: {x-permission: add-pet}
    patch: {x-permission: false}
    put: {x-permission: "portcullis:everything"}
    delete: {x-permission: [a, b]}
  /pets/{id}: {x-permission: read-pets, get: {}}
  /toys: {get: {x-permission: "put:pets@shop"}}`, Options{Service: "shop"})
	assert.Equal(t, "read-pets:get:pets@shop, put:pets@shop, add-pet, delete:pets@shop, patch:pets@shop, read-pets:get:pets:_id@shop, put:pets@shop:get:toys@shop", report.names())
	report.assertWarns(t, "built-in", "must be one name", "must be one name", "several routes share", "several routes share", "several routes share")
	assert.Equal(t, pdp.Permission{Name: "read-pets:get:pets@shop", Description: "listPets: All pets", Resource: "pets", Action: "GET", Service: "shop"}, report.Items[0].Permission)
}

func TestANameBelongsToOneRouteForGood(t *testing.T) {
	owners := map[string]route{}
	long := strings.Repeat("a", 300)
	for _, service := range []string{"", "a", "a b", "a_b", "portcullis"} {
		for _, action := range []string{"GET", "READ", "GET:A", "PORTCULLIS"} {
			for _, resource := range []string{"/", "a", "A", "a/b", "a:b", "a_b", "a@a", "{a}", "_a", "{a}.{b}", "_a._b", "é", "ü", long, long + "b"} {
				r := route{service, action, resource}
				require.NotContains(t, owners, r.name(), r)
				require.True(t, isName(r.name()) && !strings.HasPrefix(r.name(), reservedPrefix), r.name())
				owners[r.name()] = r
			}
		}
	}
	// Roles list these names, so a release must not change them.
	assert.Equal(t, "get:v1.56:containers:_id:json@docker", route{"docker", "GET", "v1.56/containers/{id}/json"}.name())
	assert.Equal(t, "get:commits:_sha._type~a65314760fe66fc0", route{"", "GET", "commits/{sha}.{type}"}.name())
}

func TestAPresentModelKeepsItsNames(t *testing.T) {
	present := &pdp.Model{Permissions: []pdp.Permission{
		{Name: "read-invoices", Resource: "invoices/*", Action: "GET"},
		{Name: "own-pet", Resource: "/pets/{pet}/", Action: "get", Constraints: pdp.Condition{"resource.pet": map[string]any{"equals": "rex"}}},
		{Name: "put-there", Resource: "pets/{pet}", Action: "PUT", Service: "other"},
	}}
	report := discover(t, v3+`paths:
  /admin/keys: {get: {x-permission: read-invoices}}
  /invoices/{id}: {get: {}}
  /pets/{id}: {get: {}, put: {}}`, Options{Present: present})
	assert.Regexp(t, `^read-invoices~\w{16}, get:invoices:_id, get:pets:_id, put:pets:_id$`, report.names())
	assert.Equal(t, "new, new, presentown-pet, new", report.each(func(f Finding) string { return f.Status + f.PresentAs }))
	report.assertWarns(t, `"read-invoices" is the name of a permission for other requests`)
}

func TestReferencesWebhooksAndCallbacks(t *testing.T) {
	report := discover(t, v3+`paths:
  x-note: {get: {}}
  /pets/{id}: {$ref: "#/components/pathItems/pet", put: {x-permission: own}}
  /animals/{id}: {$ref: "#/paths/~1pets~1%7Bid%7D", put: {}}
  /remote: {$ref: "https://me:hunter2@api.example/item.yaml?key=hunter2", get: {}}
  /file: {get: {$ref: ./get.yaml}, POST: {}}
webhooks: {born: {post: {}}}
components:
  pathItems:
    unused: {get: {}}
    pet:
      get: {callbacks: {done: {/hook: {post: {}}}}, responses: {200: {$ref: "missing.yaml"}}}
      put: {x-permission: inherited}`, Options{})
	assert.Equal(t, "get:pets:_id, own, get:animals:_id, put:animals:_id", report.names())
	report.assertWarns(t, `line 6: skipped "/remote"`, `skipped "POST" under "/file"`, `skipped GET "/file": "./get.yaml" is outside the document`)
	assert.NotContains(t, report.Warnings[0].Message, "hunter2")
	assert.Equal(t, 3, report.Skipped)
	discover(t, v3+"webhooks: {born: {post: {}}}", Options{}).assertWarns(t, "no operations")
}

func numbered(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

func TestBadDocumentsAreRefused(t *testing.T) {
	for document, cause := range map[string]string{
		"":                                    "empty",
		"[1]":                                 "must be a map",
		"permissions: []":                     "not an OpenAPI document",
		`{"openapi": "3.0.0",`:                "not valid JSON",
		"openapi: 3.2.0":                      `version "3.2.0" is not supported`,
		"openapi: 3.10.0":                     "not supported",
		v3 + "swagger: '2.0'":                 "both",
		v3 + "paths: [/a]":                    "paths must be a map",
		v3 + "paths: {/a: {get: yes}}":        `GET "/a" must be a map`,
		v3 + "paths:\n /a: {}\n /a: {}":       `a.yaml:4: duplicate key "/a"`,
		v3 + "paths: {/a: {$ref: '#/none'}}":  "leads to nothing",
		v3 + "paths:\n /a:\n  $ref: #/x":      "put quotes",
		v3 + "servers: /v1":                   "must be a list",
		v3 + "servers: [{url: '{root}/v1'}]":  "variable with no value",
		v3 + "servers: [{url: ../v1}]":        "--base-path",
		"swagger: '2.0'\nbasePath: /{tenant}": "variable with no value",
		v3 + "paths: {/a: {$ref: '#/paths/~1b'}, /b: {$ref: '#/paths/~1a'}}":                        "closes a cycle",
		v3 + "paths:\n" + numbered(20, " /%d: {$ref: '#/paths/~1%d'}\n"):                            "limit of 16 references",
		v3 + "servers:\n" + numbered(65, "- {url: /%d/%d}\n"):                                       "limit of 64 base paths",
		v3 + "servers: [{url: '/{a}', variables: {a: {enum: [" + numbered(40, "a%d,b%d,") + "]}}}]": "limit of 64 base paths",
		v3 + "x-0: &x0 [a, a, a, a]\n" + numbered(30, "x-%[2]d: &x%[2]d [*x%[1]d, *x%[1]d]\n"):      "aliases expand",
	} {
		_, err := FromOpenAPI([]byte(document), Options{File: "a.yaml"})
		assert.ErrorContains(t, err, cause, "%.100s", document)
	}
	for cause, options := range map[string]Options{
		"is not a name": {Service: "*"}, "must start with a slash": {BasePaths: []string{""}}, "query": {BasePaths: []string{"/v1?x"}},
	} {
		_, err := FromOpenAPI([]byte(v3), options)
		assert.ErrorContains(t, err, cause)
	}
}

func TestLimits(t *testing.T) {
	_, err := FromOpenAPI(make([]byte, MaxDocumentSize+1), Options{})
	require.ErrorContains(t, err, "limit of 32 MiB")
	_, err = FromOpenAPI([]byte(v3+"servers:\n"+numbered(64, "- {url: /%[1]d}\n")+"paths:\n"+numbered(800, " /%[1]d: {get: {}}\n")), Options{})
	require.ErrorContains(t, err, "limit of 50000 operations")

	report := discover(t, v3+"paths:\n"+numbered(maxWarnings+5, " /%d?%d: {get: {}}\n"), Options{})
	assert.Equal(t, maxWarnings+5, report.Skipped)
	assert.Equal(t, "5 more warnings are not listed", report.Warnings[maxWarnings].Message)
}

func TestIsMarked(t *testing.T) {
	for file, want := range map[string]bool{
		Mark + ": true": true, `{"` + Mark + `": true}`: true, Mark + ": false": false, "# " + Mark + "\nversion: 1": false, "version: 1": false,
		"\xff\xfe" + strings.Join(strings.Split(Mark+": true", ""), "\x00") + "\x00": true,
	} {
		assert.Equal(t, want, IsMarked([]byte(file)), file)
	}
}
