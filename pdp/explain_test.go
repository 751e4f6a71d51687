package pdp_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestExplainShowsRolesAndTheLimitThatStoppedAGrant(t *testing.T) {
	explanation := company(t).Explain(parseRequest(t,
		`{"userId": "carl", "resource": "/docs/a", "action": "GET", "environment": {"time": "2027-01-04T10:00:00Z", "ip_address": "203.0.113.9"}}`))
	assert.Equal(t, `DENY [no_match] no role or policy permits the request
  caller carl: in the directory
    role contractor: held, with limits on its grants (assigned)
      role employee: held, with limits on its grants (parent of contractor)
    role signed-in: held (for any verified identity)
    role everyone: held (public)
  path /docs/a: DENY [no_match]
    permission docs: does not grant: its limits are not met (matches docs/*)
      constraints of role contractor: false
        environment.ip_address ("203.0.113.9") inCidr ["198.51.100.0/24"]: false
    permission everything: no held role grants it (matches *; granted by root)
`, explanation.String())
}

func TestExplainStarsThePolicyRuleAndComparisons(t *testing.T) {
	explanation := company(t).Explain(parseRequest(t,
		`{"userId": "alice", "groups": ["staff"], "resource": "/financial/q1", "action": "GET", "environment": {"time": "2027-01-04T10:00:00Z"}}`))
	assert.Equal(t, `PERMIT [policy_permit] ABAC: office-hours
  caller alice: in the directory
    role employee: held (assigned)
    role bookkeeper: held for its denies only (assigned in tenant acme, but the request names no tenant)
    role employee: held (through group staff)
    role signed-in: held (for any verified identity)
    role everyone: held (public)
  path /financial/q1: PERMIT [policy_permit]
    permission everything: no held role grants it (matches *; granted by root)
*   policy office-hours: PERMIT (priority 100, matches financial/*)
*     rule finance-by-day: true (Permit)
*       and: true
*         time window: true
*           timeOfDay ("11:00") gte "09:00": true
*           timeOfDay ("11:00") lte "17:00": true
*         dayOfWeek ("MONDAY") in ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY"]: true
*         userAttribute.department ("FINANCE") equals "FINANCE": true
`, explanation.String())
}

func TestExplainNamesTheCause(t *testing.T) {
	snapshot := company(t)
	office := `"environment": {"time": "2027-01-04T10:00:00Z", "ip_address": "198.51.100.7"}`
	for request, want := range map[string]string{
		`"userId": "carl", "resource": "/notes", "environment": {"time": "2027-05-01T00:00:00Z"}`: "role contractor: not held (assigned, but the assignment has expired)",
		`"userId": "alice", "tenant": "acme", "resource": "/t/globex/ledger"`:                     `it is for tenant acme, and resource.tenant_id is "globex"`,
		`"userId": "carl", "resource": "/docs/SECRET", ` + office:                                 "*   permission secret-docs: denies through role contractor (matches docs/secret/* only with case ignored)",
		`"userId": "carl", "resource": "/docs/secret;x", ` + office:                               "path /docs/secret: DENY [role_deny] (as a back end may read it",

		`"userId": "rita", "resource": "/labs/1"`:   "*       user.clearance (missing) lt 3: unknown",
		`"userId": "alice", "resource": "/notes"`:   "policy no-notes: DENY (priority 100, matches notes; shadow, not enforced)",
		`"userId": "visitor", "resource": "/notes"`: "caller visitor: a stranger",
		`"resource": "/a/%2e%2e"`:                   "DENY [bad_path] the path has a . or .. segment",
	} {
		assert.Contains(t, snapshot.Explain(parseRequest(t, `{"action": "GET", `+request+`}`)).String(), want)
	}
}

func TestACallersTextCannotForgeALine(t *testing.T) {
	text := company(t).Explain(&pdp.AccessRequest{UserID: "x\nPERMIT\x1b[2J", Resource: "/notes", Action: "GET"}).String()
	assert.Contains(t, text, `caller x\nPERMIT\x1b[2J: a stranger`)
	assert.False(t, strings.Contains(text, "\nPERMIT"))
}
