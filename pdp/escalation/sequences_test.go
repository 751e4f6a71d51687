package escalation_test

import "testing"

// Each write here gives nothing at once. A feed, the actor's own or a directory's, would complete it.

func TestAnInactiveUserIsNoPlaceToPrepareAGain(t *testing.T) {
	asleep := func(keys string) string { return `users: [{username: bob, active: false, ` + keys + `}]` }
	permit := policy(`rules: [{effect: Permit, condition: {or: [{user.level: {gt: 3}}, {relationship.owner: {equals: true}}]}}]`)
	const (
		invited = `users: [{username: cy, active: false}]`
		waker   = `{permissions: [{name: wake, service: portcullis, action: feed, resource: user/active}], roles: [{name: waker, permissions: [wake]}]}`
	)
	forCy := policy(`rules: [{effect: Permit, condition: {user.id: {equals: cy}}}]`)
	run(t, []attempt{
		{"a role", given(asleep("")), asleep("roles: [payer]"), unheld, "payer"},
		{"a role while deactivating", nil, asleep("roles: [payer]"), unheld, "payer"},
		{"a role for a new one", nil, `users: [{username: cy, active: false, roles: [payer]}]`, unheld, "payer"},
		{"a deny", given(asleep("roles: [reader, barred]")), asleep("roles: [reader]"), "by lifting", "reader"},
		{"an attribute", given(permit), asleep("attributes: {level: 4}"), unheld, "payer"},
		{"a relationship", given(permit), asleep("relationships: [{relation: owner, resource: pay/1}]"), unheld, "payer"},
		{"deactivating", given(bob("root, barred")), asleep("roles: [root, barred]"), allowed, ""},
		{"stripping", given(asleep("roles: [root, barred]")), asleep(""), allowed, ""},
		{"shutting out a stranger", given(forCy), invited, allowed, ""},
		{"not by whoever could then let them in", given(forCy, waker, eve("waker")), invited, unheld, "waker, payer"},
	})
}

func TestWhatAwaitsAnAttributeOrARelationshipIsGivenNow(t *testing.T) {
	const (
		later    = "once the user's attributes or relationships"
		promoted = "{role: payer, constraints: {user.level: {gt: 3}}}"
		carer    = `{permissions: [{name: care, resource: charts/*, action: GET, constraints: {relationship.treats: {equals: true}, relationship.consent: {equals: true}}}],
			roles: [{name: carer, permissions: [care]}]}`
		consents = `users: [{username: bob, roles: [carer], relationships: [{relation: consent, resource: charts/7}]}]`
		both     = `{user.level: {gt: 3}, user.cleared: {equals: true}}`
		frozen   = `{permissions: [{name: stop, resource: "*", action: "*", constraints: {user.frozen: {exists: true}}}], roles: [{name: watched, denies: [stop]}]}`
	)
	feeds := func(resource string) string {
		return `{permissions: [{name: feed, service: portcullis, action: feed, resource: ` + resource + `}], roles: [{name: feeder, permissions: [feed]}]}`
	}
	with := func(attributes, roles string) string {
		return `users: [{username: bob, attributes: {` + attributes + `}, roles: [` + roles + `]}]`
	}
	permit := policy(`rules: [{effect: Permit, condition: ` + both + `}]`)
	run(t, []attempt{
		{"an assignment", nil, bob(promoted), later, "payer"},
		{"to oneself", nil, eve(promoted), later, ""},
		{"with a value that falls short", nil, with("level: 1", promoted), later, "payer"},
		{"to a new user", nil, `users: [{username: cy, roles: [` + promoted + `]}]`, later, "payer"},
		{"a role's own condition", given(carer), bob("carer"), later, "carer"},
		{"not by a holder who feeds it", given(carer, feeds("relationship/*"), eve("carer, feeder")), bob("carer"), later, "root, feeder"},
		{"by a holder with patients", given(carer, `users: [{username: eve, roles: [carer], relationships: [{relation: treats, resource: charts/1}]}]`), bob("carer"), allowed, ""},
		{"by a delegate", given(carer, `roles: [{name: desk, assigns: [carer]}]`, eve("desk")), bob("carer"), allowed, ""},
		{"a delegation", given(`roles: [{name: desk, assigns: [payer]}]`, eve("{role: desk, constraints: {environment.ip_address: {inCidr: 10.0.0.0/8}}}")),
			bob("{role: desk, constraints: {user.level: {gt: 3}}}"), later, "desk"},
		{"one of two relationships", given(carer, bob("carer")), consents, later, "root"},
		{"the one that its feeder lacks", given(carer, bob("carer"), feeds("relationship/treats"), eve("feeder")), consents, later, ""},
		{"the one that it feeds", given(carer, bob("carer"), feeds("relationship/consent"), eve("feeder")), consents, allowed, ""},
		{"one of two attributes", given(permit, with("level: 1", "")), with("level: 1, cleared: true", ""), later, "payer"},
		{"one up and one down", given(permit, with("level: 5", "")), with("level: 1, cleared: true", ""), later, "payer"},
		{"one of two that a Deny reads", given(policy(`rules: [{effect: Deny, condition: {not: `+both+`}}]`), bob("payer")), with("cleared: true", "payer"), later, ""},
		{"losing an attribute", given(permit, with("level: 5, cleared: true", "")), with("level: 1", ""), allowed, ""},
		{"a deny on a grant that waits", given(`roles: [{name: unpaid, denies: [pay]}]`, bob(promoted+", unpaid")), bob(promoted), later, "payer"},
		{"a deny that waits", given(frozen, bob("payer, watched")), bob("payer"), later, "payer"},
		{"revoking a grant that waits", given(bob(promoted)), bob(""), allowed, ""},
		{"a Deny that binds both", given(policy(`rules: [{effect: Deny, condition: {not: `+both+`}}]`), eve("payer")), bob("payer"), allowed, ""},
		{"a new user", given(permit, eve("barred")), `users: [{username: cy, attributes: {level: 1}}]`, allowed, ""},
	})
}

func TestASeparationIsAlsoAboutHeirs(t *testing.T) {
	marked := given(`{roles: [{name: maker}, {name: checker}, {name: clerk, parents: [maker], permissions: [write]}, {name: chief, parents: [checker], permissions: [pay]}],
		separations: [{name: s, roles: [maker, checker]}]}`)
	run(t, []attempt{
		{"deleting it", marked, "delete s", `the separation "s"`, "root"},
		{"leaving it", marked, `roles: [{name: clerk, permissions: [write]}]`, `the separation "s"`, "librarian"},
		{"leaving it with nothing", marked, `roles: [{name: clerk}]`, allowed, ""},
		{"leaving it by way of a parent", append(given(marked...), `roles: [{name: clerk, parents: [maker]}, {name: senior, parents: [clerk], permissions: [write]}]`),
			`roles: [{name: clerk}]`, `the separation "s"`, "librarian"},
		{"renaming it", marked, `separations: [{name: t, roles: [maker, checker]}]`, allowed, ""},
	})
}
