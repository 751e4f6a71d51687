package rest_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

const staff = `
roles:
  - {name: help-desk, permissions: ["portcullis:read", "portcullis:edit-assignments"], assigns: [member]}
  - {name: everything-but-admin, permissions: ["portcullis:administer"]}
policies:
  - name: remote-staff-only-read
    target: {services: [portcullis], actions: [POST, PUT, PATCH, DELETE]}
    rules:
      - effect: Deny
        condition: {and: [{user.id: {in: [remote, remote-owner]}}, {not: {environment.ip_address: {inCidr: [10.20.0.0/16]}}}]}
users:
  - {username: admin, roles: [SYSTEM_ADMIN]}
  - {username: remote, roles: [SYSTEM_ADMIN]}
  - {username: editor, roles: [PORTCULLIS_EDITOR]}
  - {username: reader, roles: [PORTCULLIS_AUDITOR]}
  - {username: user, roles: [USER]}
  - {username: hana, roles: [help-desk]}
  - {username: almost, roles: [everything-but-admin]}
  - {username: owner, roles: [{role: PORTCULLIS_TENANT_ADMIN, tenant: acme}]}
  - {username: remote-owner, roles: [{role: PORTCULLIS_TENANT_ADMIN, tenant: acme}]}
  - {username: both, roles: [PORTCULLIS_AUDITOR, {role: PORTCULLIS_TENANT_ADMIN, tenant: acme}, {role: PORTCULLIS_TENANT_ADMIN, tenant: globex}]}
  - {username: nobody}
`

func TestRightsAgreeWithWhatTheRoutesAnswer(t *testing.T) {
	a := start(t)
	a.call("POST apply", staff).is(200)
	for _, c := range []struct {
		user, tenant, may, mayNot string
		administrator             bool
	}{
		{"admin", "", "removePassword", "", true},
		{"admin", "acme", "listTokens", "listUsers", false},
		{"remote", "", "listUsers", "createUser", true},
		{"editor", "", "createUser", "startEpoch", false},
		{"reader", "", "evaluate", "createUser", false},
		{"user", "", "createToken", "listUsers", false},
		{"hana", "", "assignRole", "createRole", false},
		{"almost", "", "createRole", "removePassword", false},
		{"owner", "", "createRole", "listAlerts", false},
		{"owner", "globex", "getIdentity", "listUsers", false},
		{"remote-owner", "", "listRoles", "createRole", false},
		{"both", "", "listAlerts", "createRole", false},
		{"both", "acme", "createRole", "listAlerts", false},
		{"nobody", "", "breakGlass", "setPassword", false},
	} {
		caller := a.as(a.tokenOf(c.user))
		var headers []string
		if c.tenant != "" {
			headers = []string{tenantHeader, c.tenant}
		}
		refusals, alerts := strings.Count(a.log.String(), "refused"), a.get("alerts?kind=ESCALATION_ATTEMPT").body
		rights := caller.call("GET auth/rights", "", headers...).is(200)
		assert.Equal(t, refusals, strings.Count(a.log.String(), "refused"), "%+v", c)
		assert.Equal(t, alerts, a.get("alerts?kind=ESCALATION_ATTEMPT").body, "%+v", c)

		listed := strings.Fields(rights.at("operations"))
		assert.Contains(t, listed, c.may, "%+v", c)
		assert.NotContains(t, listed, c.mayNot, "%+v", c)
		assert.Equal(t, c.administrator, rights.at("administrator") == "true", "%+v", c)
		for template, methods := range specified(t).Paths {
			for method, operation := range methods {
				id, body := operation.OperationID, ""
				if id == "setPassword" {
					body = `{"password": "a long enough password"}`
				} else if operation.RequestBody != nil {
					body = `{"unknown": 1}` + lenient // An admitted write then changes nothing.
				}
				got := caller.call(strings.ToUpper(method)+" "+pathParameter.ReplaceAllString(template, "absent"), body, headers...)
				if !slices.Contains(publicOperations, id) {
					refused := got.status == 403 || got.status == 400 && strings.Contains(got.body, "choose one with the header")
					assert.Equal(t, !refused, slices.Contains(listed, id), "%+v: %s answers %d", c, id, got.status)
				}
			}
		}
	}
	assert.Equal(t, "true", a.get("auth/rights").at("administrator"))
	a.call("GET auth/rights", "", tenantHeader, "%zz").refused(400, tenantHeader)
}

func TestRightsTellOfOnesOwnPassword(t *testing.T) {
	a := start(t)
	noor := a.as(a.tokenOf("noor"))
	assert.Equal(t, "false", noor.get("auth/rights").at("ownPassword"))
	a.call("PUT users/noor/password", `{"password": "a long enough password"}`).is(204)
	assert.Equal(t, "true", noor.get("auth/rights").at("ownPassword"))

	a.call("POST policies", `{"name": "shut", "target": {"services": ["portcullis"]}, "rules": [{"effect": "Deny"}]}`).is(201)
	rights := noor.get("auth/rights")
	assert.Equal(t, "false", rights.at("ownPassword"))
	assert.ElementsMatch(t, append([]string{"getRights", "signOut"}, publicOperations...), strings.Fields(rights.at("operations")))
}
