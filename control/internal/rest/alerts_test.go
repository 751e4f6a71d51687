package rest_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestAlerts(t *testing.T) {
	a := start(t)
	assert.JSONEq(t, `{"items": []}`, a.get("alerts").body)
	assert.JSONEq(t, `{"items": []}`, a.get("fail-open-reviews").body)
	a.call("POST roles/noor", `{"role": "PORTCULLIS_EDITOR"}`).is(201)
	a.call("POST roles/omar", `{"role": "PORTCULLIS_AUDITOR"}`).is(201)
	audittest.Deliver(t, a.Trail, &syncv1.Decision{User: "pia", Tenant: "acme", Resource: "/api/invoices/1", Action: "GET", Code: "fail_open"})
	require.Eventually(t, func() bool { return a.get("alerts/counts?state=open").at("high") == "3" }, time.Minute, 50*time.Millisecond)

	assert.Equal(t, "refused", a.get("fail-open-reviews?user=pia&tenant=acme&since=2020-01-01T00:00:00Z").at("items.outcome"))
	assert.Equal(t, "inactive_user", a.get("alerts?tenant=acme&severity=high").at("items.details.code"))
	first := a.get("alerts?kind=PRIVILEGE_CHANGE&limit=1")
	second := a.get("alerts?kind=PRIVILEGE_CHANGE&limit=1&cursor=" + first.at("nextCursor"))
	assert.Equal(t, []string{"omar", "noor", ""}, []string{first.at("items.user"), second.at("items.user"), second.at("nextCursor")})

	path, editor := "alerts/"+first.at("items.id"), a.as(a.tokenOf("noor"))
	a.as(a.tokenOf("omar")).call("POST "+path+"/acknowledge", "").is(403)
	editor.call("POST "+path+"/acknowledge", `{"note": "a\u0000"}`).refused(422, "NUL")
	editor.call("POST "+path+"/acknowledge", `{"note": "`+strings.Repeat("é", 1001)+`"}`).refused(422, "1000")
	editor.call("POST "+path+"/acknowledge", `{"note": "asked for"}`).is(200)
	assert.Equal(t, "noor", a.call("POST "+path+"/acknowledge", "").is(200).at("acknowledged.by"))
	assert.Equal(t, "asked for", a.get(path).at("acknowledged.note"))
	assert.Equal(t, "noor", a.get("changes?kind=alert").at("items.actor"))
	assert.Equal(t, "omar", a.get("alerts?state=acknowledged").at("items.user"))

	a.call("GET alerts/nothing", "").refused(404, "nothing")
	a.call("POST alerts/"+uuid.NewString()+"/acknowledge", "").refused(404, "not found")
	for query, detail := range map[string]string{
		"alerts?cursor=x": "cursor", "alerts?state=closed": "state", "alerts?limit=1001": "limit",
		"fail-open-reviews?cursor=99999999999999999999": "cursor", "fail-open-reviews?decisionId=x": "UUID",
	} {
		a.call("GET "+query, "").refused(422, detail)
	}
	a.get("alerts?since=0000-01-01T00:00:00Z&until=9999-12-31T23:59:59Z")
}
