package cli

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/pdp"
)

const petsDocument = `openapi: 3.0.3
servers: [{url: "https://pets.example/v1"}]
paths:
  /pets/{id}:
    get: {operationId: getPet, summary: "One \e[2J pet"}
    delete: {x-permission: "007"}
`

func TestDiscoverPrintsAModelFile(t *testing.T) {
	dir := t.TempDir()
	printed := mustRun(t, "", "discover", write(t, dir, "pets.yaml", petsDocument), "--service", "pets", "--strict")
	assert.Equal(t, `version: 1
x-portcullis-discovered: true
permissions:
- name: get:v1:pets:_id@pets
  description: "getPet: One [2J pet"
  resource: v1/pets/{id}
  action: GET
  service: pets
- name: "007"
  resource: v1/pets/{id}
  action: DELETE
  service: pets
`, printed)

	asJSON := mustRun(t, "\ufeff"+petsDocument, "discover", "-", "--json", "--base-path", "/")
	var model pdp.Model
	require.NoError(t, json.Unmarshal([]byte(asJSON), &model))
	assert.Equal(t, "pets/{id}", model.Permissions[0].Resource)

	nothingNew := mustRun(t, petsDocument, "discover", "-", "--service", "pets", "--model", write(t, dir, "model.yaml", printed))
	assert.Contains(t, nothingNew, "permissions: []")
	for _, file := range []string{printed, asJSON, nothingNew, mustRun(t, "swagger: '2.0'", "discover", "-", "--json")} {
		mustRun(t, "", "validate", "--strict", write(t, dir, "out", file))
	}

	assert.Contains(t, mustFail(t, petsDocument, "discover", "-", "--service", ""), "--service is empty")
	assert.Contains(t, mustFail(t, petsDocument, "discover", "-", "--model", "-"), "both")
	assert.Contains(t, mustFail(t, petsDocument+"  /pets/{id}: {}", "discover", "-"), "<stdin>:7: duplicate key")
}

func TestDiscoverFetchesNothing(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s was fetched", r.URL) }))
	defer server.Close()
	document := petsDocument + "  /remote: {$ref: '" + server.URL + "/item'}\n  /file: {$ref: '" + write(t, t.TempDir(), "item.yaml", "get: {}") + "'}\n"
	status, stdout, stderr := run(document, "discover", "-")
	assert.Zero(t, status)
	assert.Equal(t, 2, strings.Count(stdout, "- name:"))
	assert.Regexp(t, `^<stdin>:7: warning: skipped "/remote".*\n<stdin>:8: warning: skipped "/file".*\n.*2 permissions printed.*2 skipped`, stderr)

	status, stdout, _ = run(document, "discover", "-", "--strict")
	assert.Equal(t, exitFailure, status)
	assert.Empty(t, stdout)
	assert.Contains(t, mustFail(t, "", "discover", server.URL), "fetches nothing")
}

func TestDiscoveryChangesNobodysAccess(t *testing.T) {
	server := startAPI(t)
	mustRun(t, `
permissions:
  - {name: read, resource: docs/*, action: GET}
  - {name: secrets, resource: docs/secret, action: GET}
  - {name: own, resource: "people/{id}", action: GET, constraints: {resource.id: {equals: {var: user.id}}}}
roles: [{name: reader, permissions: [read, own], denies: [secrets]}]
users: [{username: alice, roles: [reader]}]`, "apply", "-")

	t.Run("by a name that a role lists", func(t *testing.T) {
		document := write(t, t.TempDir(), "api.yaml", `openapi: 3.1.0
paths:
  /admin: {get: {x-permission: read}}
  /harmless: {get: {x-permission: secrets}}
  /people/{id}: {get: {x-permission: own}}`)
		before := mustRun(t, "", "export")
		for _, format := range []string{"--json=false", "--json"} {
			assert.Contains(t, mustFail(t, mustRun(t, "", "discover", document, format), "apply", "-"),
				`"read" of the role "reader", "secrets" of the role "reader", "own" of the role "reader"`)
		}
		assert.Contains(t, mustFail(t, mustRun(t, petsDocument, "discover", "-"), "apply", "-", "--prune"), "without --prune")
		assert.Equal(t, before, mustRun(t, "", "export"))
		assert.Regexp(t, `^Made 2 changes.*\n  permission: create 2\n$`, mustRun(t, mustRun(t, before, "discover", document, "--model", "-"), "apply", "-"))
	})

	t.Run("by a second discovery", func(t *testing.T) {
		mustRun(t, mustRun(t, petsDocument, "discover", "-"), "apply", "-")
		mustRun(t, "roles: [{name: vet, permissions: [get:v1:pets:_id]}]", "apply", "-")
		reworded := mustRun(t, strings.Replace(petsDocument, "getPet", "readPet", 1), "discover", "-")
		assert.Contains(t, mustRun(t, reworded, "apply", "-"), "permission: update 1")
	})

	t.Run("by a suggestion", func(t *testing.T) {
		refused := func(path string) *syncv1.Decision {
			return &syncv1.Decision{User: "alice", Action: "GET", Resource: path, Decision: "DENY", Code: "no_match"}
		}
		audittest.Deliver(t, server.Trail, refused("/orders/1"), refused("/orders/2"), refused("/x/*\u202e"))
		assert.Regexp(t, `^2 suggestions from 3 refusals.*\n\nACTION.*\nGET +orders/\{id\} +- +1 +2 .*\nGET +x/%2A%E2%80%AE .*/x/\*\\u202e\n$`, mustRun(t, "", "suggest"))
		assert.Contains(t, mustRun(t, "", "suggest", "--limit", "1"), "Only the first 1 of 2")
		assert.True(t, json.Valid([]byte(mustRun(t, "", "suggest", "--as-model", "--json"))))
		assert.Regexp(t, `^Made 2 changes.*\n  permission: create 2\n$`, mustRun(t, mustRun(t, "", "suggest", "--as-model"), "apply", "-"))
		assert.Contains(t, mustRun(t, "", "suggest", "--anonymous", "--since", "1h"), "0 suggestions from 3 refusals")
	})
}
