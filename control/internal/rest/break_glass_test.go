package rest_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

const clinic = `
permissions:
  - {name: records, resource: records/*, action: GET}
  - {name: for-others, service: portcullis, resource: "api/v1/users/{user}/break-glass", action: POST}
roles:
  - {name: clinician, groups: [ward]}
  - {name: surgeon, parents: [clinician]}
  - {name: biller, groups: [billing]}
  - {name: emergency, sensitive: true, permissions: [records], breakGlass: {eligible: [clinician], duration: 30m}}
  - {name: portal, permissions: [for-others]}
separations: [{name: care-and-money, roles: [biller, emergency]}]
users:
  - {username: sam, roles: [surgeon, PORTCULLIS_EDITOR, {role: biller, expiresAt: 2020-01-01}]}
  - {username: kim, roles: [clinician]}
  - {username: lou, roles: [{role: clinician, tenant: acme}]}
  - {username: old, roles: [{role: clinician, expiresAt: 2020-01-01}]}
  - {username: app, roles: [portal]}
  - {username: eve, roles: [PORTCULLIS_EDITOR]}`

func TestOwnGlassOffersWhatCanBeTaken(t *testing.T) {
	a := start(t)
	a.call("POST apply", clinic).is(200)
	a.call("POST role-definitions", `{"name": "mothballed", "active": false, "breakGlass": {"eligible": ["clinician"]}}`).is(201)
	a.call("POST role-definitions", `{"name": "globex:on-call", "tenant": "globex", "breakGlass": {"eligible": ["surgeon"]}}`).is(201)
	for user, want := range map[string][2]string{
		"kim": {"emergency", ""}, "lou": {"emergency", "acme"}, "sam": {"emergency globex:on-call", "globex"}, "old": {}, "eve": {},
	} {
		own := a.as(a.tokenOf(user)).get("break-glass/own")
		assert.Equal(t, want, [2]string{own.at("eligible.role"), strings.TrimSpace(own.at("eligible.tenant"))}, user)
	}
	assert.JSONEq(t, `{"eligible": [], "inForce": []}`, a.get("break-glass/own").body)
	assert.Empty(t, a.get("alerts?kind=ESCALATION_ATTEMPT").at("items"))

	kim, lou := a.as(a.tokenOf("kim")), a.as(a.tokenOf("lou"))
	id := lou.call("POST break-glass", `{"role": "emergency", "tenant": "acme", "reason": "fall"}`).is(201).at("id")
	a.call("POST break-glass/"+id+"/review", `{"note": "for reviewers"}`).is(200)
	own := lou.get("break-glass/own")
	assert.Equal(t, "1800", own.at("eligible.maxSeconds"))
	assert.Equal(t, id, own.at("inForce.id"))
	assert.NotContains(t, own.body, "for reviewers")
	assert.Empty(t, kim.get("break-glass/own").at("inForce"))
	lou.call("POST break-glass/end", "").is(200)
	assert.Empty(t, lou.get("break-glass/own").at("inForce"))
}

func TestBreakGlass(t *testing.T) {
	a := start(t)
	a.call("POST apply", clinic).is(200)
	sam, kim, lou := a.as(a.tokenOf("sam")), a.as(a.tokenOf("kim")), a.as(a.tokenOf("lou"))
	app, eve := a.as(a.tokenOf("app")), a.as(a.tokenOf("eve"))
	with := func(more string) string { return `{"role": "emergency", "reason": "cardiac arrest"` + more + `}` }

	for _, caller := range []*api{eve, lou, a.as(a.tokenOf("old"))} {
		caller.call("POST break-glass", with("")).refused(403, "eligible")
	}
	a.call("POST break-glass", with("")).refused(403, "no user")
	lou.call("POST break-glass", with(`, "tenant": "globex"`)).refused(403, "eligible")
	kim.call("POST break-glass", `{"role": "surgeon", "reason": "x"}`).refused(403, "not a break-glass role")
	kim.call("POST break-glass", `{"role": "emergency", "reason": " "}`).refused(422, "reason")
	kim.call("POST break-glass", with(`, "tenant": "initech"`)).refused(422, "unknown tenant")
	for _, duration := range []string{"31m", "-1m", "0", "soon"} {
		kim.call("POST break-glass", with(`, "duration": "`+duration+`"`)).refused(422, "1s to 30m")
	}
	assert.Empty(t, a.get("break-glass").at("items"))
	assert.ElementsMatch(t, []string{"eve", "kim", "lou", "old"}, strings.Fields(a.get("alerts?kind=ESCALATION_ATTEMPT").at("items.user")))

	// Each use has an alert of its own, even in a flood.
	_, err := a.Pool.Exec(t.Context(), `INSERT INTO alerts (id, kind, severity, key, username, tenant, service, summary, details, count, first_seen, last_seen)
		SELECT gen_random_uuid(), 'BREAK_GLASS', 'high', int4send(n), '', '', '', '', '{}', 1, now(), now() FROM generate_series(1, 100) AS n`)
	require.NoError(t, err)
	short := kim.call("POST break-glass?wait=true", with(`, "duration": "10m"`)).is(201)
	assert.Equal(t, "role_permit", a.decide("kim", "records/7"))
	kim.call("POST break-glass", with(`, "duration": "5m"`)).refused(409, "at least that long")
	long := kim.call("POST break-glass", with("")).is(201)
	takenAt, _ := time.Parse(time.RFC3339, long.at("takenAt"))
	assert.Equal(t, takenAt.Add(30*time.Minute).Format(time.RFC3339Nano), long.at("expiresAt"))
	assert.Equal(t, short.at("expiresAt")+" "+long.at("expiresAt"), a.get("roles/kim").at("roles.expiresAt"))
	assert.Equal(t, long.at("id")+" "+short.at("id"), a.get("alerts?kind=BREAK_GLASS&severity=high&user=kim").at("items.details.id"))
	assert.Equal(t, "cardiac arrest cardiac arrest", a.get("changes?kind=break-glass").at("items.after.reason"))

	audittest.Deliver(t, a.Trail, &syncv1.Decision{User: "kim", Resource: "/records/8", Action: "GET", Code: "role_permit"})
	assert.Contains(t, a.get(strings.TrimPrefix(long.at("audit"), "/api/v1/")).at("items.resource"), "/records/8")

	path := "break-glass/" + short.at("id")
	for _, route := range []string{"GET break-glass", "POST " + path + "/review", "POST " + path + "/end"} {
		kim.call(route, "").is(403)
	}
	assert.Empty(t, lou.call("POST break-glass/end", "").is(200).at("ended"))
	assert.Equal(t, "kim kim", kim.call("POST break-glass/end?wait=true", "").is(200).at("ended.endedBy"))
	assert.Equal(t, "no_match", a.decide("kim", "records/7"))
	assert.Equal(t, "false", a.get(path).at("inForce"))

	// An editor, eligible by inheritance, gets past an expired assignment of a separated role, and cannot review it.
	path = "break-glass/" + sam.call("POST break-glass", with("")).is(201).at("id")
	sam.call("POST "+path+"/review", "").refused(403, "somebody else")
	assert.Equal(t, "sam", eve.call("POST "+path+"/end", "").is(200).at("ended.user"))
	eve.call("POST "+path+"/review", `{"outcome": "maybe"}`).refused(422, "outcome")
	assert.Equal(t, "eve", eve.call("POST "+path+"/review", `{"outcome": "justified", "note": "seen"}`).is(200).at("reviewedBy"))
	a.call("POST "+path+"/review", "").refused(409, "already")
	assert.Equal(t, "kim kim", a.get("break-glass?state=pending").at("items.user"))

	eve.call("POST users/lou/break-glass", with(`, "tenant": "acme"`)).is(403)
	assert.Equal(t, "app", app.call("POST users/lou/break-glass", with(`, "tenant": "acme"`)).is(201).at("takenBy"))
	assert.Equal(t, "no_match", a.decide("lou", "records/7"))
	app.call("POST users/eve/break-glass", with("")).refused(403, "eligible")
	app.call("POST users/app/break-glass", with(`, "groups": ["ward"]`)).refused(403, "your own groups")
	app.call("POST users/pia/break-glass", with(`, "groups": ["ward"]`)).refused(403, "eligible")
	app.call("POST users/locum/break-glass", with(`, "groups": ["ward", "billing"]`)).refused(409, "care-and-money")
	assert.Equal(t, "ward", app.call("POST users/locum/break-glass", with(`, "groups": ["ward", "choir"]`)).is(201).at("groups"))
	assert.Equal(t, "role_permit", a.decide("locum", "records/7"))
	a.call("DELETE roles/locum/emergency", "").is(200)
	assert.Equal(t, "lou", a.get("break-glass?inForce=true").at("items.user"))
}
