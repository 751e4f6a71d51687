package pdp_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// withTemplate has the strongest Permit that a model can state, for ana alone.
const withTemplate = `timezone: Europe/Berlin
combining: permit-overrides
policies:
  - {name: subject, %s}
  - {name: strongest, priority: 1000, rules: [{effect: Permit, condition: {user.id: {equals: ana}}}]}
users:
  - {username: ana, attributes: {department: FINANCE}}
  - {username: ben, attributes: {department: FINANCE}}
  - {username: cy}
`

func TestTemplatesDecide(t *testing.T) {
	const permit, deny, unknown, none = pdp.CodePolicyPermit, pdp.CodePolicyDeny, pdp.CodePolicyIndeterminate, pdp.CodeNoMatch
	// 2027-01-04 is a Monday.
	at := func(user, moment string) string {
		return fmt.Sprintf(`"userId": %q, "environment": {"time": "2027-01-%s+01:00"}`, user, moment)
	}
	from := func(user, address string) string {
		return fmt.Sprintf(`"userId": %q, "environment": {"ip_address": %q}`, user, address)
	}
	for policy, cases := range map[string]map[string]pdp.Code{
		`template: time_restricted, parameters: {start: 9:00, end: 5:00 PM, days: [Mon, friday]}`: {
			at("ana", "04T08:59:59"): deny, at("ana", "04T09:00:00"): permit, at("ana", "04T16:59:59"): permit,
			at("ana", "04T17:00:00"): deny, at("ana", "05T10:00:00"): deny, at("ben", "04T10:00:00"): none,
		},
		`template: time_restricted, parameters: {start: "22:00", end: "06:00", days: [SUNDAY]}`: {
			at("ana", "03T05:00:00"): deny, at("ana", "03T22:00:00"): permit, at("ana", "04T05:59:00"): permit,
			at("ana", "04T06:00:00"): deny, at("ana", "04T23:00:00"): deny,
		},
		`template: time_restricted, parameters: {start: "22:00", end: "00:00", days: [SUNDAY]}`: {
			at("ana", "03T23:59:59"): permit, at("ana", "04T00:00:00"): deny,
		},
		`template: time_restricted, timezone: Asia/Tokyo, parameters: {start: "22:00", end: "06:00"}`: {
			at("ana", "04T14:00:00"): permit, at("ana", "04T21:59:00"): permit, at("ana", "04T22:00:00"): deny,
		},
		`template: ip_restricted, parameters: {ranges: [198.51.100.0/24, "2001:db8::1"]}`: {
			from("ana", "::ffff:198.51.100.7"): permit, from("ana", "2001:DB8::1"): permit, from("ana", "203.0.113.1"): deny,
			`"userId": "ana"`: unknown, from("ben", "198.51.100.7"): none,
		},
		`template: department_scoped, parameters: {departments: [FINANCE]}`:                        {`"userId": "ana"`: permit, `"userId": "ben"`: none, `"userId": "cy"`: unknown},
		`template: department_scoped, parameters: {departments: [finance]}`:                        {`"userId": "ana"`: deny},
		`template: department_scoped, parameters: {departments: [FINANCE], attribute: token.unit}`: {`"userId": "ana"`: unknown},
		`template: temporary_access, target: {resources: [ledger]}, parameters: {users: [ben, dee], from: 2027-01-04, until: 2027-01-05 12:00}`: {
			at("ben", "03T23:59:59"): none, at("ben", "04T00:00:00"): permit, at("ben", "05T11:59:59"): permit,
			at("ben", "05T12:00:00"): none, at("cy", "04T10:00:00"): none, at("dee", "04T10:00:00"): pdp.CodeUnknownUser,
		},
	} {
		snapshot := load(t, fmt.Sprintf(withTemplate, policy))
		assert.Empty(t, snapshot.Warnings(), policy)
		for request, code := range cases {
			assert.Equal(t, code, snapshot.Decide(parseRequest(t, `{"resource": "ledger", "action": "GET", `+request+`}`)).Code, "%s: %s", policy, request)
		}
	}
}

func TestARefusalNamesThePolicyAndItsTemplate(t *testing.T) {
	snapshot := load(t, fmt.Sprintf(withTemplate, `template: department_scoped, parameters: {departments: [LEGAL]}`))
	explanation := snapshot.Explain(&pdp.AccessRequest{UserID: "ana", Resource: "ledger", Action: "GET"})
	assert.Equal(t, pdp.Decision{Verdict: pdp.Deny, Code: pdp.CodePolicyDeny, Reason: "ABAC: subject", Policy: "subject", Rule: "department_scoped"}, explanation.Decision)
	assert.Contains(t, explanation.String(), `user.department ("FINANCE") in ["LEGAL"]: false`)
}

func TestMistakesInATemplate(t *testing.T) {
	const addresses, hours = `template: ip_restricted, parameters: `, `template: time_restricted, parameters: `
	const access = `template: temporary_access, target: {resources: [a]}, parameters: `
	for policy, wanted := range map[string]string{
		`template: ip_restrict`:                                                                   `template: unknown template "ip_restrict" (there are time_restricted, ip_restricted, department_scoped, temporary_access); did you mean "ip_restricted"?`,
		`parameters: {a: 1}, rules: [{effect: Deny}]`:                                             `parameters: parameters need a template, one of time_restricted,`,
		`template: ip_restricted`:                                                                 `parameters: the template ip_restricted needs the parameter ranges: a list, each element an address range such as "198.51.100.0/24"`,
		addresses + `{ranges: ["::1"], range: 1}`:                                                 `parameters.range: unknown parameter "range" of the template ip_restricted (there are ranges); did you mean "ranges"?`,
		addresses + `{ranges: 10.0.0.0/8}`:                                                        `parameters.ranges: expected a list,`,
		addresses + `{ranges: []}`:                                                                `found an empty list`,
		addresses + `{ranges: ["::1", 10.0.0.0/33]}`:                                              `parameters.ranges[1]: expected an address range`,
		addresses + `{ranges: [{var: request.header.x}]}`:                                         `found an object`,
		addresses + `{ranges: ["::1"]}, priority: 5`:                                              `priority: the template ip_restricted ranks above every priority`,
		addresses + `{ranges: ["::1"]}, rules: [{effect: Deny}]`:                                  `rules: a policy has a template or rules, not both`,
		hours + `{start: 9, end: "17:00"}`:                                                        `parameters.start: expected a time of day such as "09:00", found 9`,
		hours + `{start: "9:00", end: "09:00"}`:                                                   `parameters.end: the hours end when they start`,
		hours + `{start: "24:00", end: "09:00"}`:                                                  `parameters.start: a day starts at`,
		hours + `{start: "9:00", end: "17:00", days: }`:                                           `parameters.days: expected a list, each element a day from MONDAY to SUNDAY, such as "MONDAY", found nothing`,
		hours + `{start: "9:00", end: "17:00", timezone: UTC}`:                                    `parameters.timezone: timezone is a key of the policy`,
		access + `{users: [0x10], until: 2027-01-01}`:                                             `parameters.users[0]: expected a username such as "alice", found 16; put it in quotes`,
		access + `{users: [" ben"], until: 2027-01-01}`:                                           `starts or ends with a space`,
		access + `{users: [ben], until: 01/02/2027}`:                                              `parameters.until: expected a time`,
		access + `{users: [ben], until: 2027-01-01, from: ""}`:                                    `parameters.from: expected a time`,
		`template: temporary_access, parameters: {users: [ben], until: 2027-01-01}`:               `target: the template temporary_access grants, so the target must list resources`,
		`template: department_scoped, parameters: {departments: [A], attribute: request.query.d}`: `parameters.attribute: expected user.NAME or token.CLAIM`,
		`priority: 1001, rules: [{effect: Permit}]`:                                               `priority: expected a priority from 0 to 1000`,
	} {
		found := problems(t, fmt.Sprintf(withTemplate, policy))
		require.Len(t, found, 1, policy)
		assert.Contains(t, found[0], "line 4: policies[0].", policy)
		assert.Contains(t, found[0], wanted, policy)
	}
}

func TestAFormFilledWithTheExamplesGivesAPolicy(t *testing.T) {
	require.Len(t, pdp.Templates(), 4)
	for _, template := range pdp.Templates() {
		policy := pdp.Policy{Name: "p", Template: template.Name, Parameters: pdp.Attributes{}, Target: pdp.Target{Resources: []string{"*"}}}
		for _, parameter := range template.Parameters {
			if policy.Parameters[parameter.Name] = parameter.Example; parameter.List {
				policy.Parameters[parameter.Name] = []string{parameter.Example}
			}
		}
		written, err := json.Marshal(policy)
		require.NoError(t, err)
		_, err = pdp.Compile(&pdp.Model{Policies: []pdp.Policy{policy}})
		require.NoError(t, err)

		expanded := policy.Expanded()
		require.Len(t, expanded.Rules, 1)
		assert.Equal(t, template.Restricts, expanded.Rules[0].Effect == "Deny")
		assert.Equal(t, template.Restricts, *expanded.Priority == pdp.RestrictionPriority)
		after, err := json.Marshal(policy)
		require.NoError(t, err)
		assert.Equal(t, string(written), string(after), "the policy itself has changed")
	}
}

func TestTheTemplatesOfTheManualWork(t *testing.T) {
	snapshot := load(t, firstMatch(t, "templates.md", "```yaml\n(.*?)```"))
	assert.Empty(t, snapshot.Warnings())
	request := pdp.AccessRequest{UserID: "noor", Resource: "api/payroll/7", Action: "GET"}
	request.Environment = pdp.Environment{Time: time.Date(2027, 3, 1, 10, 0, 0, 0, time.UTC), IPAddress: "198.51.100.7"}
	assert.Equal(t, "year-end audit", snapshot.Decide(&request).Policy)
	request.Environment.IPAddress = "203.0.113.1"
	assert.Equal(t, "ip_restricted", snapshot.Decide(&request).Rule)
}

// A route that fails open lets no_match through for a user whose record is missing.
func TestARestrictionHoldsInEveryReadingWithoutTheUsersRecord(t *testing.T) {
	const model = `
policies:
  - {name: office, target: {resources: [payroll/*]}, template: ip_restricted, parameters: {ranges: [198.51.100.0/24]}}
  - {name: audit, target: {resources: [books/*]}, template: department_scoped, parameters: {departments: [AUDIT]}}
  - {name: open, target: {resources: [news/*]}, rules: [{effect: Permit}]}
`
	for _, more := range []string{"", "  - {name: wires, target: {resources: [wire]}, secondApproval: {}}"} {
		snapshot := load(t, model+more)
		for path, code := range map[string]pdp.Code{
			"/payroll/7": pdp.CodePolicyDeny, "/payroll;v=1/7": pdp.CodePolicyDeny, "/payroll%2F7": pdp.CodePolicyDeny,
			"/books;v=1/7": pdp.CodePolicyIndeterminate, "/news;v=1/7": pdp.CodeNoMatch, "/other;v=1": pdp.CodeNoMatch,
		} {
			request := &pdp.AccessRequest{UserID: "ana", Action: "GET", Resource: path, AllowEncodedSlashes: true, Environment: pdp.Environment{IPAddress: "203.0.113.9"}}
			assert.Equal(t, code, snapshot.DecideWith(request, pdp.Records{UserUnknown: true}).Code, path)
		}
	}
}
