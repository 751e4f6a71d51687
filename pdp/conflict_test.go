package pdp_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// summary gives the kind and the parties, with "~" for ExceptCase and "?" for a missing example.
func summary(c pdp.Conflict) string {
	text := string(c.Kind)
	for _, party := range c.Involves {
		text += " " + party.Policy + party.Role + party.Permission + party.Rule
	}
	if c.ExceptCase {
		text += " ~"
	}
	if c.Example == nil && c.Kind != pdp.ConflictNeverHolds && c.Kind != pdp.ConflictOnlyUnknown {
		text += " ?"
	}
	return text
}

// requireExample decides an example afresh from its JSON.
func requireExample(t require.TestingT, snapshot *pdp.Snapshot, example *pdp.ConflictExample) {
	text, err := json.Marshal(example.Request)
	require.NoError(t, err)
	request := new(pdp.AccessRequest)
	require.NoError(t, request.UnmarshalJSON(text))
	decision := snapshot.Decide(request)
	if example.User != nil {
		record, err := snapshot.CompileUser(example.User)
		require.NoError(t, err)
		decision = snapshot.DecideWith(request, pdp.Records{User: record})
	}
	require.Equal(t, example.Decision, decision, "%s", text)
}

func summaries(t *testing.T, model string) (found []string) {
	snapshot := load(t, model)
	report := snapshot.Conflicts(pdp.ConflictOptions{})
	require.Empty(t, report.Incomplete)
	for _, conflict := range report.Conflicts {
		if found = append(found, summary(conflict)); conflict.Example != nil {
			requireExample(t, snapshot, conflict.Example)
		}
	}
	return found
}

func TestOppositeConditions(t *testing.T) {
	const none, shown, unshown = "", "opposite_effects p#1 d#1", "opposite_effects p#1 d#1 ?"
	for _, test := range [][3]string{
		{`user.unit: {equals: a}`, `user.unit: {equals: b}`, none},
		{`user.unit: {in: [a, b]}`, `not: {user.unit: {in: [a, b, c]}}`, none},
		{`user.unit: {equals: ab}`, `user.unit: {startsWith: b}`, none},
		{`user.level: {gte: 5}`, `user.level: {lt: 5}`, none},
		{`user.unit: {equals: a}`, `user.unit: {exists: false}`, none},
		{`resource.owner: {equals: {var: user.id}}`, `user.id: {notEquals: {var: resource.owner}}`, none},
		{`user.groups: {contains: a}`, `not: {user.groups: {contains: a}}`, none},
		{`timeOfDay: {gte: "09:00", lt: "17:00"}`, `timeOfDay: {gte: "17:00", lt: "09:00"}`, none},
		{`dayOfWeek: {in: [Sat, Sun]}`, `dayOfWeek: {equals: Mon}`, none},
		{`environment.time: {lt: 2027-01-01}`, `environment.time: {gte: 2027-01-01}`, none},
		{`environment.ip_address: {inCidr: 10.1.0.0/16}`, `not: {environment.ip_address: {inCidr: 10.0.0.0/8}}`, none},
		{`relationship.treats: {equals: true}`, `relationship.treats: {equals: false}`, none},
		{`resource.id: {equals: a}`, `resource.id: {equals: b}`, none},

		{`user.level: {gt: 5}`, `user.level: {lt: 5.5}`, shown},
		{`user.level: {equals: 5}`, `user.level: {equals: true}`, shown},
		{`user.unit: {exists: false}`, `user.unit: {equals: a}`, shown},
		{`resource.owner: {equals: {var: user.id}}`, `resource.id: {equals: secret}`, shown},
		{`user.groups: {contains: a}`, `user.groups: {containsAll: [b, c]}`, shown},
		{`timeOfDay: {gte: "09:00", lte: "17:00"}, dayOfWeek: {equals: Tue}`, `timeOfDay: {gte: "17:00"}`, shown},
		{`environment.time: {gt: 2031-01-01}`, `dayOfWeek: {equals: Sun}`, shown},
		{`environment.ip_address: {inCidr: 10.0.0.0/8}`, `not: {environment.ip_address: {inCidr: 10.0.0.0/9}}`, shown},
		{`relationship.treats: {equals: true}`, `request.body.order.total: {gt: 10000}`, shown},
		{`request.header.x-unit: {matches: "[a-c]{2}-\\d+"}`, `request.query.all: {equals: "1"}, request.method: {equals: DELETE}`, shown},
		{`tenant.plan: {equals: gold}`, `token.acr: {notEquals: mfa}, user.email: {endsWith: "@example.com"}`, shown},
		{`user.groups: {contains: a}, tenant.plan: {equals: silver}`, `token.acr: {equals: none}`, unshown},
	} {
		found := summaries(t, fmt.Sprintf(`
tenants: [{name: acme}, {name: globex, attributes: {plan: gold}}]
policies:
  - {name: p, target: {resources: ["docs/{id}"]}, rules: [{effect: Permit, condition: {token.sub: {exists: true}, %s}}]}
  - {name: d, target: {resources: ["{kind}/{id}"]}, rules: [{effect: Deny, condition: {%s}}]}`, test[0], test[1]))
		if test[2] == none {
			assert.Empty(t, found, test)
		} else {
			assert.Contains(t, found, test[2], test)
		}
	}
}

func TestKindsOfConflict(t *testing.T) {
	expand := strings.NewReplacer(
		"STAFF", "{effect: Permit, condition: {user.staff: {equals: true}}}", "LATE", `{effect: Deny, condition: {timeOfDay: {gte: "18:00"}}}`,
		"PERMIT", "{effect: Permit}", "DENY", "{effect: Deny}", "DOCS", "target: {resources: [docs/*]}",
	)
	for model, want := range map[string]string{
		`[{name: p, priority: 101, rules: [STAFF]}, {name: d, rules: [LATE]}]`:                                                "permit_outranks_deny p#1 d#1",
		`[{name: p, rules: [STAFF]}, {name: d, priority: 101, rules: [LATE]}]`:                                                "",
		`[{name: p, rules: [STAFF]}, {name: d, active: false, rules: [DENY]}, {name: s, mode: shadow, rules: [DENY]}]`:        "",
		`[{name: p, tenant: a, rules: [STAFF]}, {name: d, tenant: b, rules: [LATE]}]`:                                         "",
		`[{name: p, target: {services: [portcullis]}, rules: [STAFF]}, {name: d, rules: [DENY]}]`:                             "",
		`[{name: p, target: {actions: [HEAD]}, rules: [STAFF]}, {name: d, target: {actions: [get]}, rules: [LATE]}]`:          "opposite_effects p#1 d#1",
		`[{name: p, target: {resources: [Docs/a]}, rules: [STAFF]}, {name: d, DOCS, rules: [LATE]}]`:                          "opposite_effects p#1 d#1",
		`[{name: p, target: {resources: [doc/*]}, rules: [STAFF]}, {name: d, DOCS, rules: [LATE]}]`:                           "",
		`[{name: d, rules: [STAFF, LATE]}, {name: p, rules: [STAFF]}]`:                                                        "shadowed_policy p d",
		`[{name: p, DOCS, rules: [STAFF]}, {name: d, priority: 101, rules: [DENY]}]`:                                          "shadowed_policy p d",
		`[{name: p, rules: [STAFF]}, {name: d, DOCS, priority: 101, rules: [DENY]}]`:                                          "",
		`[{name: p, rules: [STAFF]}, {name: twin, rules: [STAFF]}]`:                                                           "shadowed_policy twin p",
		`[{name: p, priority: 101, DOCS, rules: [PERMIT]}, {name: d, DOCS, rules: [DENY]}]`:                                   "permit_outranks_deny p#1 d#1, open_to_every_user p#1, shadowed_policy d p ~",
		`[{name: p, DOCS, rules: [DENY, STAFF]}]`:                                                                             "shadowed_rule p#2 p#1",
		`[{name: p, DOCS, rules: [PERMIT, DENY]}]`:                                                                            "shadowed_rule p#2 p#1 ~, open_to_every_user p#1",
		`[{name: p, rules: [STAFF, {effect: Deny, condition: {user.staff: {equals: true}}}]}]`:                                "acts_only_when_unknown p#2 p#1",
		`[{name: p, rules: [{effect: Deny, condition: {user.staff: {equals: true}}}, STAFF]}]`:                                "shadowed_rule p#2 p#1",
		`[{name: p, rules: [{effect: Permit, condition: {user.a: {gt: 5, lt: 5}}}]}]`:                                         "never_holds p#1",
		`[{name: p, rules: [{effect: Deny, condition: {user.a: {gt: 5, lt: 5}}}]}]`:                                           "acts_only_when_unknown p#1",
		`[{name: p, rules: [{effect: Deny, condition: {environment.time_of_day: {gt: 23}}}]}]`:                                "never_holds p#1",
		`[{name: p, tenant: a, rules: [{effect: Deny, condition: {tenant.id: {equals: b}}}]}]`:                                "never_holds p#1",
		`[{name: p, rules: [{effect: Deny, condition: {user.a: {gt: "10", lt: "9", equals: "5x"}}}]}]`:                        "",
		`[{name: p, DOCS, rules: [{effect: Permit, condition: {timeOfDay: {lt: "06:00"}}}]}]`:                                 "open_to_every_user p#1",
		`[{name: p, DOCS, rules: [{effect: Permit, condition: {resource.owner: {equals: {var: user.id}}}}]}]`:                 "",
		`[{name: p, DOCS, rules: [PERMIT]}, {name: d, priority: 101, rules: [{effect: Deny, condition: {user.a: {lt: 1}}}]}]`: "",
		`[{name: p, DOCS, rules: [PERMIT]}, {name: d, priority: 101, rules: [LATE]}]`:                                         "open_to_every_user p#1",

		`[{name: p, template: temporary_access, DOCS, parameters: {users: [ann], until: 2099-01-01}}, {name: d, rules: [LATE]}]`: "opposite_effects ptemporary_access d#1",
		// A missing attribute ends the policy at the Deny.
		`[{name: p, rules: [{effect: Deny, condition: {user.a: {gt: 1}}}, {effect: Permit, condition: {user.a: {exists: false}}}]}]`: "shadowed_rule p#2 p#1",
		// CEL is opaque: nothing is proved of it, and an example is shown only if a guess happens to fit.
		`[{name: p, rules: [{effect: Permit, condition: {cel: "user.a > 5 && user.a < 5"}}]}, {name: d, rules: [LATE]}]`: "opposite_effects p#1 d#1 ?",
		`[{name: p, rules: [{effect: Permit, condition: {cel: "user.a > 5"}}]}, {name: d, rules: [LATE]}]`:               "opposite_effects p#1 d#1",
		// Each has its own clock and its own capture.
		`[{name: p, timezone: Asia/Tokyo, rules: [{effect: Permit, condition: {token.a: {exists: true}, timeOfDay: {lt: "09:00"}}}]}, {name: d, rules: [LATE]}]`: "opposite_effects p#1 d#1",
		`[{name: p, target: {resources: ["{id}/{x}"]}, rules: [{effect: Permit, condition: {token.a: {exists: true}, resource.id: {equals: a}}}]},
		  {name: d, target: {resources: ["{x}/{id}"]}, rules: [{effect: Deny, condition: {resource.id: {equals: b}}}]}]`: "opposite_effects p#1 d#1",
		`[]
permissions: [{name: grant, resource: a, action: GET, constraints: &never {user.a: {in: [x], equals: y}}}, {name: deny, resource: a, action: GET, constraints: *never}]
roles: [{name: r, permissions: [grant], denies: [deny], constraints: *never}]`: "acts_only_when_unknown deny, never_holds grant, never_holds r",
	} {
		text := "policies: " + strings.ReplaceAll(expand.Replace(model), "\t", "")
		assert.Equal(t, want, strings.Join(summaries(t, text), ", "), model)
	}
}

func TestWhatAPermitAsksOfTheUser(t *testing.T) {
	const open, never = "open_to_every_user p#1", "never_holds p#1"
	for condition, want := range map[string]string{
		`user.id: {startsWith: e}`:                            "",
		`user.id: {matches: "[a-z]+-[a-z]+"}`:                 "",
		`user.id: {equals: example-user}`:                     "",
		`not: {user.id: {startsWith: e}}`:                     open + " ?",
		`cel: "true"`:                                         open,
		`cel: "false"`:                                        never,
		`cel: 'request.method == "GET"'`:                      open + " ?",
		`cel: 'dayOfWeek != "Sun"'`:                           open,
		`cel: '!("temps" in user.groups)'`:                    open,
		`cel: '"staff" in user.groups'`:                       "",
		`cel: 'user.level > 1'`:                               "",
		`cel: 'resource.owner == user.id'`:                    "",
		`user.groups: {equals: staff}`:                        never,
		`user.groups: {in: [staff, audit]}`:                   never,
		`user.groups: {equals: [staff]}`:                      "",
		`user.groups: {exists: true, containsAny: [a, b]}`:    "",
		`user.groups: {in: [[staff], [audit]], exists: true}`: "",
	} {
		assert.Equal(t, want, strings.Join(summaries(t, "policies: [{name: p, rules: [{effect: Permit, condition: {"+condition+"}}]}]"), ", "), condition)
	}
}

func TestASecondApprovalThatIsNeverAskedFor(t *testing.T) {
	const model = `policies:
  - name: p
    secondApproval:
      id: request.body.id
      when: {and: [{dayOfWeek: {equals: Mon}}, {dayOfWeek: {equals: %s}}]}`
	assert.Empty(t, summaries(t, fmt.Sprintf(model, "Mon")))
	file := fmt.Sprintf(model, "Tue")
	found := load(t, file).Conflicts(pdp.ConflictOptions{File: []byte(file)}).Conflicts
	require.Len(t, found, 1)
	assert.Equal(t, `line 5: policies[0].secondApproval.when: the second approval of the policy "p" has a condition that can never hold`, found[0].String())
}

func TestTheManualsConflicts(t *testing.T) {
	page, err := os.ReadFile("../docs/conflicts.md")
	require.NoError(t, err)
	model := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(page)[1]
	report := load(t, string(model)).Conflicts(pdp.ConflictOptions{File: model, FileName: "model.yaml"})
	require.Len(t, report.Conflicts, 1)
	conflict := report.Conflicts[0]
	conflict.Message = "warning: " + conflict.Message
	request, err := json.Marshal(conflict.Example.Request)
	require.NoError(t, err)
	assert.Contains(t, string(page), fmt.Sprintf("%s [%s]\n  example: %s\n  gets: PERMIT", conflict.Problem, conflict.Kind, request))
}

// manyPolicies has a Permit and a Deny for each resource, which do not conflict. If crowded, all are on one resource.
func manyPolicies(t testing.TB, count int, crowded bool) *pdp.Snapshot {
	var model pdp.Model
	for i := range count {
		policy := pdp.Policy{Name: fmt.Sprint("p", i), Target: pdp.Target{Resources: []string{fmt.Sprintf("api/{tenant}/r%d/*", i/2)}}}
		if crowded {
			policy.Target.Resources = nil
		}
		policy.Rules = []pdp.Rule{{Effect: []string{"Permit", "Deny"}[i%2], Condition: pdp.Condition{
			"user.unit": map[string]any{"equals": policy.Name}, "user.level": map[string]any{"gt": 3},
		}}}
		model.Policies = append(model.Policies, policy)
	}
	snapshot, err := pdp.Compile(&model)
	require.NoError(t, err)
	return snapshot
}

func onlyPolicy(name string) pdp.ConflictOptions {
	return pdp.ConflictOptions{Only: &pdp.Model{Policies: []pdp.Policy{{Name: name}}}}
}

func TestAnAnalysisSaysWhenItIsCutShort(t *testing.T) {
	t.Parallel()
	assert.Zero(t, manyPolicies(t, 500, false).Conflicts(pdp.ConflictOptions{}))
	crowded := manyPolicies(t, 3000, true).Conflicts(onlyPolicy("p0"))
	assert.Empty(t, crowded.Conflicts)
	assert.Contains(t, crowded.Incomplete, "limit of work")

	never := strings.Repeat("{effect: Permit, condition: {dayOfWeek: {equals: Mon, notEquals: Mon}}},", 201)
	report := load(t, "policies: [{name: p, rules: ["+never+"]}]").Conflicts(pdp.ConflictOptions{})
	assert.Len(t, report.Conflicts, 200)
	assert.Equal(t, "the analysis stopped after 200 conflicts", report.Incomplete)
}

func BenchmarkConflicts(b *testing.B) {
	for _, crowded := range []bool{false, true} {
		snapshot := manyPolicies(b, 5000, crowded)
		for name, options := range map[string]pdp.ConflictOptions{"all": {}, "one": onlyPolicy("p0")} {
			b.Run(fmt.Sprintf("crowded=%t/%s", crowded, name), func(b *testing.B) {
				for b.Loop() {
					require.Equal(b, crowded, snapshot.Conflicts(options).Incomplete != "")
				}
			})
		}
	}
}
