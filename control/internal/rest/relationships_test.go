package rest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRelationshipRoutes(t *testing.T) {
	a := start(t)
	a.call("POST policies", `{"name": "charts", "target": {"resources": ["patients/*"]},
		"rules": [{"effect": "Permit", "condition": {"relationship.treats": {"equals": true}}}]}`).is(201)
	const route, treats = "users/noor/relationships", `{"relation": "treats", "resource": "patients/7/*"}`
	resources := func() string { return a.get(route).at("relationships.resource") }

	assert.Equal(t, "no_match", a.decide("noor", "patients/7/chart"))
	assert.Equal(t, "true", a.call("POST "+route+"?wait=true", treats).is(201).at("acknowledgement.complete"))
	assert.Equal(t, "policy_permit", a.decide("noor", "patients/7/chart"))
	revision := a.revision()
	assert.Equal(t, revision, a.call("POST "+route, treats).is(200).at("revision"))
	assert.Equal(t, "2098-12-31T23:00:00Z",
		a.call("POST "+route, `{"relation": "treats", "resource": "patients/7/*", "expiresAt": "2099-01-01"}`+lenient).is(200).at("expiresAt"))
	a.call("POST "+route, treats, "If-Match", revision).refused(412, "has changed the user")

	a.call("PUT users/noor", `{"username": "noor"}`).is(200)
	a.call("PATCH users/noor", `{"email": "noor@example.com"}`).is(200)
	assert.Equal(t, "patients/7/*", resources(), "a write that does not mention them leaves them")
	a.call("PUT users/noor", `{"username": "noor", "relationships": []}`).is(200)
	assert.Empty(t, resources())
	a.call("PATCH users/noor", `{"relationships": [`+treats+`]}`).is(200)
	assert.Equal(t, "noor", a.get("relationships?resource=patients/7").at("items.user"))
	a.call("PATCH users/noor", `{"relationships": null}`).is(200)
	assert.Empty(t, a.get("relationships").at("items"))

	assert.Equal(t, "3", a.call("POST relationships", `{"relate": [{"user": "noor", "relation": "treats", "resource": "patients/7/*"},
		{"user": "omar", "relation": "treats", "resource": "patients/7/*"}, {"user": "noor", "relation": "treats", "resource": "patients/8/*"}]}`).is(200).at("added"))
	assert.Equal(t, "noor omar", a.call("DELETE relationships?resource=patients/7/*&wait=true", "").is(200).at("revoked.user"))
	assert.Equal(t, "no_match", a.decide("omar", "patients/7/chart"))
	a.call("DELETE "+route+"?resource=patients/8", "").refused(404, `has the relationship "treats" to "patients/8/*", which reaches further`)
	assert.Equal(t, "1", a.call("DELETE "+route+"?relation=treats", "").is(200).at("revokedCount"))
	assert.Equal(t, "noor omar noor", a.get("changes?action=unrelate").at("items.name"))

	a.call("DELETE "+route+"?relation=treats", "").refused(404, "no relationship matches")
	a.call("DELETE "+route, "").refused(422, "give a relation, a resource or both")
	a.call("DELETE relationships?relation=treats", "").refused(422, "resource: a value is required")
	a.call("GET relationships?resource=a/**", "").refused(422, "resource: pattern")
	a.call("GET relationships?cursor=abc", "").refused(422, "not a cursor")
	a.call("GET users/nobody/relationships", "").refused(404, "there is no user")
	a.call("POST users/nobody/relationships", treats).refused(404, "there is no user")
	for body, detail := range map[string]string{
		`{"resource": "a"}`: "relation: a value is required",
		`{"relation": "r"}`: "resource: the pattern is empty",
		`{"relation": "r", "resource": "a", "tenant": "acne"}`:                                    `tenant: unknown tenant "acne"`,
		`{"relation": "r", "resource": "a", "expires": "2099-01-01"}`:                             `unknown key "expires"`,
		`{"relation": "r", "resource": "a", "startsAt": "2099-01-02", "expiresAt": "2099-01-01"}`: "would never count",
	} {
		a.call("POST "+route, body).refused(422, detail)
	}
}
