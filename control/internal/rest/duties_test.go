package rest_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const fourEyes = `
permissions: [{name: pay, resource: payments/*, action: GET}]
roles: [{name: treasurer, sensitive: true, permissions: [pay]}, {name: desk, parents: [PORTCULLIS_EDITOR], assigns: [treasurer]}]
users: [{username: ada, roles: [SYSTEM_ADMIN]}, {username: bob, roles: [SYSTEM_ADMIN]}, {username: cat, roles: [SYSTEM_ADMIN]},
  {username: dee, roles: [desk]}, {username: eve, roles: [PORTCULLIS_EDITOR]}, {username: tim}]`

// ask returns the path of a new request.
func (a *api) ask(user string) string {
	a.t.Helper()
	return "role-requests/" + a.call("POST role-requests", fmt.Sprintf(`{"user": %q, "role": "treasurer", "reason": "year end"}`, user)).is(201).at("id")
}

func TestADryRunOfARoleRequestLeavesNoTrace(t *testing.T) {
	a := start(t)
	a.call("POST apply", fourEyes).is(200)
	dee, eve := a.as(a.tokenOf("dee")), a.as(a.tokenOf("eve"))
	const wish = `{"user": "tim", "role": "treasurer", "reason": "x"}`
	changes := a.get("changes").body
	assert.Empty(t, dee.call("POST role-requests?dryRun=true", wish).is(204).body)
	refusal := eve.call("POST role-requests?dryRun=true", wish).is(403)
	assert.Empty(t, a.get("role-requests").at("items"))
	assert.Empty(t, a.get("roles/tim").at("roles"))
	assert.Empty(t, a.get("alerts?kind=ESCALATION_ATTEMPT").at("items"))
	assert.Equal(t, changes, a.get("changes").body)

	assert.Equal(t, refusal.body, eve.call("POST role-requests", wish).body)
	assert.Equal(t, "eve", a.get("alerts?kind=ESCALATION_ATTEMPT").at("items.user"))
}

func TestRoleRequests(t *testing.T) {
	a := start(t)
	a.call("POST apply", fourEyes).is(200)
	ada, bob, cat := a.as(a.tokenOf("ada")), a.as(a.tokenOf("bob")), a.as(a.tokenOf("cat"))
	dee, eve := a.as(a.tokenOf("dee")), a.as(a.tokenOf("eve"))
	for _, caller := range []*api{a, ada} {
		caller.call("POST roles/noor", `{"role": "treasurer"}`).refused(403, "role request")
	}
	for body, detail := range map[string]string{
		`"user": "noor"`: "reason", `"user": "noor", "reason": " \u200b"`: "reason", `"reason": "x"`: "user",
		`"user": "noor", "reason": "` + strings.Repeat("é", 1001) + `"`: "1000", `"user": "noor", "reason": "a\u0000"`: "NUL",
		`"user": "noor", "reason": "x", "expiresAt": "2020-01-01"`: "past", `"user": "noor", "reason": "x", "tenant": "initech"`: "unknown tenant",
		`"user": "noor", "reason": "x", "unmark": true`: "only the role", `"user": "noor", "reason": "x", "expires": "2999-01-01"`: "unknown key",
	} {
		ada.call("POST role-requests", `{"role": "treasurer", `+body+`}`).refused(422, detail)
	}
	ada.call("POST role-requests", `{"user": "noor", "role": "member", "reason": "x"}`).refused(409, "not sensitive")
	ada.call("POST role-requests", `{"user": "nobody", "role": "treasurer", "reason": "x"}`).refused(404, "nobody")
	ada.call("POST role-requests/nothing/approve", "").refused(404, "nothing")
	eve.call("POST role-requests", `{"user": "noor", "role": "treasurer", "reason": "x"}`).is(403)

	// One of two racing approvals assigns exactly what was asked for.
	path := "role-requests/" + ada.call("POST role-requests", `{"user": "noor", "role": "treasurer", "expiresAt": "2999-01-01T00:00:00Z", "reason": "year end"}`).is(201).at("id")
	assert.Equal(t, "no_match", a.decide("noor", "payments/1"))
	ada.call("POST "+path+"/approve", "").refused(403, "you are the requester")
	eve.call("POST "+path+"/approve", "").is(403)
	var (
		racing   sync.WaitGroup
		statuses [2]int
	)
	for i, approver := range []*api{bob, cat} {
		racing.Go(func() { statuses[i] = approver.call("POST "+path+"/approve?wait=true", `{"note": "fine"}`).status })
	}
	racing.Wait()
	require.ElementsMatch(t, []int{200, 409}, statuses)
	assert.Equal(t, "role_permit", a.decide("noor", "payments/1"))
	held := a.get("roles/noor")
	assert.Equal(t, "2999-01-01T00:00:00Z", held.at("roles.expiresAt"))
	assert.Equal(t, "bootstrap "+a.get(path).at("decidedBy"), held.at("roles.assignedBy"))
	assert.Equal(t, "approve request", a.get("changes?kind=role-request").at("items.action"))
	a.call("DELETE roles/noor/treasurer", "").is(200)
	bob.call("POST "+path+"/approve", "").refused(409, "is approved")

	// Nobody is the second person by way of a token that they issued.
	bob.call("POST "+ada.ask("bob")+"/approve", "").refused(403, "you are the user who would get the role")
	bobByAda := a.as(ada.tokenOf("bob"))
	for _, pair := range [][2]*api{
		{ada, bobByAda}, {ada, a.as(bobByAda.tokenOf("bob"))}, {bobByAda, ada}, {bobByAda, a.as(ada.tokenOf("cat"))}, {a, bob}, {bob, a},
	} {
		pair[1].call("POST "+pair[0].ask("tim")+"/approve", "").refused(403, "could be both of you")
	}
	bobByAda.call("POST "+cat.ask("ada")+"/approve", "").refused(403, "could be both of you")

	path = ada.ask("tim")
	bob.call("POST "+path+"/withdraw", "").refused(403, "reject it instead")
	assert.Equal(t, "withdrawn", ada.call("POST "+path+"/withdraw", "").is(200).at("state"))
	path = ada.ask("tim")
	assert.Equal(t, "no", bob.call("POST "+path+"/reject", `{"note": "no"}`).is(200).at("note"))
	cat.call("POST "+path+"/approve", "").refused(409, "is rejected")
	path = ada.ask("tim")
	_, err := a.Pool.Exec(t.Context(), `UPDATE role_requests SET open_until = now() WHERE outcome IS NULL`)
	require.NoError(t, err)
	bob.call("POST "+path+"/approve", "").refused(409, "is expired")

	for _, c := range []struct {
		changes [][2]string
		because string
	}{
		{[][2]string{{"PATCH permission-definitions/pay", `{"action": "*"}`}}, "the role has been changed"},
		{[][2]string{{"DELETE users/tim"}, {"POST users", `{"username": "tim"}`}}, "the user replaced"},
		{[][2]string{{"PATCH role-definitions/desk", `{"assigns": null}`}}, "no longer has the right"},
		{[][2]string{{"PATCH role-definitions/desk", `{"parents": null}`}}, "no longer has the right"},
	} {
		a.call("PATCH role-definitions/desk", `{"assigns": ["treasurer"]}`).is(200)
		path = dee.ask("tim")
		for _, change := range c.changes {
			require.Less(t, a.call(change[0], change[1]).status, 300, change[0])
		}
		bob.call("POST "+path+"/approve", "").refused(409, c.because)
		assert.Equal(t, "void", a.get(path).at("state"))
	}
	assert.Empty(t, a.get("roles/tim").at("roles"))

	first := a.get("role-requests?state=void&user=tim&role=treasurer&requestedBy=dee&limit=3")
	assert.Equal(t, "void", a.get("role-requests?state=void&cursor="+first.at("nextCursor")).at("items.state"))
	a.call("GET role-requests?cursor=x", "").refused(422, "cursor")

	path = "role-requests/" + ada.call("POST role-requests", `{"role": "treasurer", "unmark": true, "reason": "no money left"}`).is(201).at("id")
	ada.call("POST roles/tim", `{"role": "treasurer"}`).is(403)
	bob.call("POST "+path+"/approve", "").is(200)
	ada.call("POST roles/tim", `{"role": "treasurer"}`).is(201)
}
