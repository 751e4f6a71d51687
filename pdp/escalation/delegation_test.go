package escalation_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/escalation"
)

func TestAHelpDesk(t *testing.T) {
	desk := func(holding string, more ...string) []string {
		return append(given(`roles: [{name: desk, assigns: [reader, writer, senior]}, {name: senior, parents: [payer], constraints: {user.level: {gt: 3}}}]`, eve(holding)), more...)
	}
	from := func(network string) string {
		return "{role: desk, constraints: {environment.ip_address: {inCidr: " + network + "}}}"
	}
	run(t, []attempt{
		{"assigns", desk("desk"), bob("reader"), allowed, ""},
		{"assigns to a new user", desk("desk"), `users: [{username: cy, roles: [writer]}]`, allowed, ""},
		{"revokes", desk("desk", bob("librarian, writer")), bob("librarian"), allowed, ""},
		{"reactivates", desk("desk", `users: [{username: bob, active: false, roles: [reader]}]`), bob("reader"), allowed, ""},
		{"assigns for longer than it works there", desk("{role: desk, expiresAt: 2030-01-11}"), bob("reader"), allowed, ""},
		{"not to itself", desk("desk"), eve("desk, reader"), unheld, ""},
		{"not another role", desk("desk"), bob("reader, payer"), `"pay/*"`, ""},
		{"shares its role", desk("desk"), bob("desk"), allowed, ""},
		{"not for longer than it has it", desk("{role: desk, expiresAt: 2030-01-11}"), bob("desk"), "the right to assign", ""},
		{"not with everybody", desk("desk"), `roles: [{name: desk, groups: ["*"], assigns: [reader]}]`, "the right to assign", ""},
		{"not by editing", desk("desk"), `roles: [{name: barred, denies: [secrets], parents: [reader]}]`, unheld, ""},
		{"not before it starts", desk("{role: desk, startsAt: 2030-01-11}"), bob("reader"), unheld, ""},
		{"not another role's deny", desk("desk", bob("barred")), bob(""), "by lifting", ""},
		{"not the attribute that the role asks for", desk("desk"), `users: [{username: bob, attributes: {level: 9}}]`, `"pay/*"`, ""},
		{"in its tenant", desk("{role: desk, tenant: acme}"), bob("{role: reader, tenant: acme}"), allowed, ""},
		{"not beyond its tenant", desk("{role: desk, tenant: acme}"), bob("reader"), unheld, ""},
		{"from its network", desk(from("10.0.0.0/8")), bob("reader"), allowed, ""},
		{"not from elsewhere", desk(from("192.0.2.0/24")), bob("reader"), unheld, ""},
	})
}

func TestAFeeder(t *testing.T) {
	feeding := func(action, resource string, more ...string) []string {
		return append(given(`{permissions: [{name: feed, service: portcullis, action: "`+action+`", resource: "`+resource+`"}], roles: [{name: feeder, permissions: [feed]}]}`,
			policy(`rules: [{effect: Permit, condition: {or: [{relationship.owner: {equals: true}}, {user.level: {gt: 3}}, {user.id: {equals: cy}},
				{resource.open: {equals: true}}, {tenant.plan: {equals: gold}}]}}]`), eve("feeder")), more...)
	}
	const related, promoted = `relationships: [{relation: owner, resource: pay/1}]`, `users: [{username: bob, attributes: {level: 4}}]`
	var attempts []attempt
	for resource, write := range map[string]string{
		"relationship/owner": `users: [{username: bob, ` + related + `}]`,
		"user/level":         promoted,
		"user/id":            `users: [{username: cy}]`,
		"resource/*":         `resources: [{resource: pay/1, attributes: {open: true}}]`,
		"tenant/plan":        `tenants: [{name: acme, attributes: {plan: gold}}]`,
	} {
		attempts = append(attempts,
			attempt{resource, feeding("feed", resource), write, allowed, ""},
			attempt{"not " + resource, feeding("feed", "user/other"), write, `"pay/`, ""})
	}
	run(t, append(attempts,
		attempt{"user/active", feeding("feed", "user/active", `users: [{username: bob, active: false, roles: [reader]}]`), bob("reader"), allowed, ""},
		attempt{"not itself", feeding("feed", "*"), `users: [{username: eve, roles: [feeder], ` + related + `}]`, `"pay/1"`, ""},
		attempt{"not roles", feeding("feed", "*"), bob("reader"), unheld, ""},
		attempt{"not by a wildcard", feeding("*", "*"), promoted, `"pay/*"`, ""},
		attempt{"no wildcard gives it", feeding("*", "*"), `permissions: [{name: feed, service: portcullis, action: feed, resource: "*"}]`, "FEED", ""},
		attempt{"not past a deny", feeding("feed", "*", `{permissions: [{name: level, service: portcullis, action: feed, resource: user/level}],
			roles: [{name: feeder, permissions: [feed], denies: [level]}]}`), promoted, `"pay/*"`, ""},
	))
}

func TestCredentials(t *testing.T) {
	model := edited(t, edited(t, &pdp.Model{}, office), `
permissions: [{name: control, service: portcullis, resource: "*", action: "*"}]
roles: [{name: admin, permissions: [all, control]}, {name: temps, groups: [temps], denies: [secrets]}]
users:
  - {username: eve, roles: [{role: admin, expiresAt: 2030-01-11}]}
  - {username: bob, roles: [reader]}
  - {username: cy, roles: [{role: reader, expiresAt: 2030-01-10}]}
  - {username: dee, roles: [{role: admin, constraints: {user.onCall: {equals: true}}}]}`)
	refusal := func(owner string, groups ...string) string {
		return messageOf(t, escalation.CheckCredential(t.Context(), eveIn(model, groups...), model, find(model.Users, usernameOf, owner)))
	}
	assert.Contains(t, refusal("bob"), `a credential of the user "bob" would give GET on "docs/*"`)
	assert.Empty(t, refusal("cy"))
	assert.Contains(t, refusal("dee"), "once the user's attributes")
	assert.Contains(t, refusal("cy", "temps"), "back from that")
	assert.Empty(t, refusal("eve", "staff"))
	assert.Contains(t, refusal("eve", "temps"), "by lifting", "a token has no groups")

	assert.Empty(t, messageOf(t, escalation.CheckSidecarToken(t.Context(), eveIn(model), model, new(now.Add(time.Hour)))))
	assert.Contains(t, messageOf(t, escalation.CheckSidecarToken(t.Context(), eveIn(model), model, nil)), "from 2030-01-11")
}

func TestHoldsWithoutLimits(t *testing.T) {
	base := edited(t, edited(t, &pdp.Model{}, office), `roles: [{name: heir, parents: [root], groups: [ops]}, {name: temp, parents: [root], expiresAt: 2999-01-01},
		{name: glass, parents: [root], breakGlass: {eligible: [reader]}}]`)
	for roles, holds := range map[string]bool{
		"root": true, "heir, barred": true, "{role: root, startsAt: 2030-01-01}": true,
		"reader": false, "temp": false, "glass": false, "{role: root, startsAt: 2031-01-01}": false, "{role: root, expiresAt: 2999-01-01}": false,
		"{role: root, tenant: acme}": false, "{role: root, active: false}": false, "{role: root, constraints: {user.id: {equals: eve}}}": false,
	} {
		model := edited(t, base, eve(roles))
		assert.Equal(t, holds, escalation.HoldsWithoutLimits(model, eveIn(model), "root"), roles)
	}
	assert.True(t, escalation.HoldsWithoutLimits(base, eveIn(base, "ops"), "root"))
}

func TestWhatIsTooIntricateIsRefused(t *testing.T) {
	before := edited(t, edited(t, &pdp.Model{}, office), eve("root"))
	// Each layer doubles the ways to the last.
	file := "roles:\n- {name: layer40, permissions: [read]}\n"
	for i := range 40 {
		file += fmt.Sprintf("- {name: layer%d, parents: [a%[1]d, b%[1]d]}\n", i)
		for _, side := range "ab" {
			file += fmt.Sprintf("- {name: %c%d, parents: [layer%d], constraints: {token.%[1]c: {equals: %[2]d}}}\n", side, i, i+1)
		}
	}
	before = edited(t, before, file)
	require.Contains(t, refusalOf(t, eveIn(before), before, edited(t, before, bob("layer0"))), "than the limit of 100")
}

// BenchmarkImport100000Users has an actor with limits give each new user attributes and roles with dates of their own.
func BenchmarkImport100000Users(b *testing.B) {
	model := edited(b, edited(b, &pdp.Model{}, office), eve("{role: root, expiresAt: 2040-01-01}"))
	for i := range 200 {
		name := fmt.Sprint("p", i)
		model.Permissions = append(model.Permissions, pdp.Permission{Name: name, Resource: name + "/*", Action: "GET"})
		model.Roles[2].Permissions = append(model.Roles[2].Permissions, name)
		model.Policies = append(model.Policies, pdp.Policy{Name: name, Target: pdp.Target{Resources: []string{name + "/x"}},
			Rules: []pdp.Rule{{Effect: "Deny", Condition: pdp.Condition{"user.unit": map[string]any{"exists": true, "equals": fmt.Sprint("u", i%20)}}}}})
	}
	write := escalation.Write{Before: model, After: model}
	for i := range 100_000 {
		until := now.Add(time.Duration(i+1) * time.Minute)
		write.Users = append(write.Users, escalation.Edit[pdp.User]{After: &pdp.User{
			Username: fmt.Sprint("user", i), Attributes: pdp.Attributes{"unit": fmt.Sprint("u", i%50), "number": i},
			Roles: []pdp.Assignment{{Role: "reader", ExpiresAt: &until}, {Role: "writer", Tenant: fmt.Sprint("t", i%10), ExpiresAt: &until}},
		}})
	}
	for b.Loop() {
		require.NoError(b, escalation.Check(b.Context(), eveIn(model), write))
	}
}
