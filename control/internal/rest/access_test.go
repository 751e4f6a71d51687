package rest_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	publicOperations = []string{"getSignInMethods", "signIn", "beginOIDC", "finishOIDC", "getAuthZENMetadata"}
	// ownOperations are open to every user, for their own account alone.
	ownOperations = []string{"getIdentity", "getRights", "signOut", "listTokens", "createToken", "revokeToken", "breakGlass", "getOwnGlass", "endOwnGlassBreaks"}
)

func (a *api) tokenOf(user string) string {
	return a.call("POST tokens", fmt.Sprintf(`{"name": "test", "owner": %q}`, user)).is(201).at("token")
}

func TestEveryOperationIsGuarded(t *testing.T) {
	a := start(t)
	a.call("POST apply", `
permissions: [{name: all, resource: "*", action: "*"}]
roles: [{name: root, permissions: [all]}]
policies: [{name: open, priority: 1000, rules: [{effect: Permit}]}]
users: [{username: root, roles: [root]}, {username: reader, roles: [PORTCULLIS_AUDITOR]}]`).is(200)
	sidecar := a.as(a.call("POST tokens", `{"name": "test", "kind": "sidecar"}`).is(201).at("token"))
	root, auditor := a.as(a.tokenOf("root")), a.as(a.tokenOf("reader"))
	before := a.get("changes").body

	walked := 0
	for template, methods := range specified(t).Paths {
		for method, operation := range methods {
			id := operation.OperationID
			isPublic := slices.Contains(publicOperations, id)
			assert.Equal(t, isPublic, operation.Security != nil && len(*operation.Security) == 0, "what the document says of %s", id)
			if isPublic {
				continue
			}
			walked++
			route, body := strings.ToUpper(method)+" "+regexp.MustCompile(`\{\w+\}`).ReplaceAllString(template, "noor"), ""
			switch {
			case id == "setPassword":
				body = `{"password": "a long enough password"}`
			case id == "checkPolicy":
				body = `{"name": "draft"}`
			case operation.RequestBody != nil:
				body = "{}"
			}
			assert.Equal(t, 401, a.as("").call(route, body).status, "nobody: %s", id)
			assert.Equal(t, 401, a.as("made-up").call(route, body).status, "a wrong token: %s", id)
			assert.Contains(t, []int{401, 403}, sidecar.call(route, body).status, "a sidecar: %s", id)
			if slices.Contains(ownOperations, id) {
				continue
			}
			assert.Equal(t, 403, root.call(route, body).status, "an application's administrator: %s", id)
			reads := method == "get" || strings.HasPrefix(template, "/access/v1/") || id == "evaluate" || id == "checkPolicy" || id == "discoverPermissions" || strings.HasPrefix(id, "replay")
			assert.Equal(t, !reads, auditor.call(route, body).status == 403, "the auditor: %s", id)
		}
	}
	require.Greater(t, walked, 50)
	assert.Equal(t, before, a.get("changes").body)

	for _, caller := range []*api{root, auditor} {
		assert.Len(t, strings.Fields(caller.get("tokens").at("items.owner")), 1)
		caller.call("POST tokens", `{"name": "test", "owner": "noor"}`).is(403)
		caller.call("POST tokens", `{"name": "test", "kind": "sidecar"}`).is(403)
		caller.call("DELETE tokens/"+a.get("tokens?kind=sidecar").at("items.id"), "").is(404)
	}
}

func TestEveryWriteOfTheModelCanWait(t *testing.T) {
	// These make no revision.
	exempt := []string{"evaluate", "replayModel", "replayRole", "replayPolicy", "checkPolicy", "discoverPermissions", "acknowledgeAlert", "cancelApproval", "startWatch", "endWatch", "signIn", "signOut", "createToken", "revokeToken", "setPassword", "removePassword"}
	exempt = append(exempt, "requestRole", "rejectRoleRequest", "withdrawRoleRequest", "reviewGlassBreak")
	exempt = append(exempt, "evaluateAccess", "evaluateAccessBatch", "searchSubjects", "searchResources", "searchActions")
	for _, methods := range specified(t).Paths {
		for method, operation := range methods {
			if method != "get" && !slices.Contains(exempt, operation.OperationID) {
				assert.Subset(t, operation.Parameters, []struct{ Name, In string }{{"wait", "query"}, {"waitTimeout", "query"}}, operation.OperationID)
			}
		}
	}
}

func TestAnEditorCannotReachAdministration(t *testing.T) {
	a := start(t)
	a.call("POST roles/noor", `{"role": "PORTCULLIS_EDITOR"}`).is(201)
	editor := a.as(a.tokenOf("noor"))
	editor.call("POST roles/pia", `{"role": "auditor"}`).is(201)
	editor.call("POST roles/noor", `{"role": "SYSTEM_ADMIN"}`).is(403)
	editor.call("PATCH users/pia", `{"roles": [{"role": "SYSTEM_ADMIN"}]}`).is(403)
	editor.call("POST signing-keys", "").is(403)
	// The brace must not make the router and the guard read the slash differently.
	editor.call("DELETE users/pia%2Fpassword", "").refused(404, "pia/password")
	editor.call("DELETE users/{pia%2Fpassword", "").refused(404, "{pia/password")
	assert.Equal(t, "noor", a.get("changes?limit=1").at("items.actor"))
}

func TestASessionMustSendJSON(t *testing.T) {
	a := start(t)
	a.call("POST roles/noor", `{"role": "PORTCULLIS_EDITOR"}`).is(201)
	a.call("PUT users/noor/password", `{"password": "a long enough password"}`).is(204)
	browser := a.as("")
	signedIn := browser.call("POST auth/login", `{"username": "noor", "password": "a long enough password"}`,
		"Content-Type", "application/json", "X-Requested-With", "test").is(204)
	cookie, _, _ := strings.Cut(signedIn.header.Get("Set-Cookie"), ";")
	headers := []string{"Cookie", cookie, "X-Requested-With", "test"}

	browser.call("PATCH users/pia", `{"active": true}`, headers...).refused(415, "application/json")
	browser.call("PATCH users/pia", `{"active": true}`, append(headers, "Content-Type", "application/merge-patch+json; charset=utf-8")...).is(200)
	assert.NotContains(t, a.call("PUT users/noor/password", `{"password": ["hunter2"]}`).is(422).body, "hunter2")
}
