package escalation_test

import "testing"

const (
	unheld  = `"eve" does not hold that`
	allowed = ""
)

func TestAssigning(t *testing.T) {
	run(t, []attempt{
		{"a role", nil, bob("reader"),
			`the change to the user "bob" would give GET on "docs/*" through the permission "read" of the role "reader", and "eve" does not hold that`, "reader"},
		{"to oneself", nil, eve("reader"), unheld, ""},
		{"to a new user", nil, `users: [{username: cy, roles: [reader]}]`, `the new user "cy"`, "librarian"},
		{"what is inherited", given(eve("reader"), `roles: [{name: heir, parents: [reader, payer]}]`), bob("heir"), `POST on "pay/*"`, "reader, payer"},
		{"for later", nil, bob("{role: reader, startsAt: 2040-01-01}"), unheld, "reader"},
		{"extending", given(bob("{role: reader, expiresAt: 2030-02-01}")), bob("{role: reader, expiresAt: 2030-03-01}"), unheld, "reader"},
		{"reviving", given(bob("{role: reader, expiresAt: 2020-01-01}")), bob("reader"), unheld, "reader"},
		{"reactivating an assignment", given(bob("{role: reader, active: false}")), bob("reader"), unheld, "reader"},
		{"dropping its tenant", given(bob("{role: reader, tenant: acme}")), bob("reader"), unheld, "reader"},
		{"dropping its constraints", given(bob("{role: reader, constraints: {token.acr: {equals: mfa}}}")), bob("reader"), unheld, "reader"},
		{"reactivating a user", given(`users: [{username: bob, active: false, roles: [reader]}]`), bob("reader"), unheld, "reader"},
		{"reactivating one who may be in a group", given(`{roles: [{name: ops, groups: [ops], parents: [payer]}], users: [{username: bob, active: false}]}`), bob(""), `"pay/*"`, "payer"},
		{"deleting an inactive one", given(`{roles: [{name: ops, groups: [ops], parents: [payer]}], users: [{username: bob, active: false}]}`), "delete bob", `"pay/*"`, "payer"},
		{"a new user whom a policy permits", given(`policies: [{name: p, target: {resources: [pay/*], actions: [POST]}, rules: [{effect: Permit, condition: {user.id: {equals: cy}}}]}]`),
			`users: [{username: cy}]`, `the policy "p"`, "payer"},
		{"a new user who gets what all users have", given(`policies: [{name: p, target: {resources: [lobby]}, rules: [{effect: Permit}]}]`), `users: [{username: cy}]`, allowed, ""},
		{"a role that makes eligible", given(eve("reader"), `roles: [{name: glass, permissions: [pay], breakGlass: {eligible: [reader]}}]`), bob("reader"),
			`the right to break the glass of the role "glass"`, "reader, payer"},
	})
}

func TestPatternsCompareByWhatTheyCover(t *testing.T) {
	holding := func(permission string) []string {
		return given(`{permissions: [{name: mine, `+permission+`}], roles: [{name: mine, permissions: [mine]}]}`, eve("mine"))
	}
	giving := func(permission string) string {
		return `{permissions: [{name: new, ` + permission + `}], roles: [{name: new, permissions: [new]}]}`
	}
	var attempts []attempt
	for _, pair := range [][2]string{
		{`resource: a/*, action: GET`, `resource: a/b/c, action: GET`},
		{`resource: a/*, action: GET`, `resource: "a/{id}", action: GET`},
		{`resource: "a/{x}/c", action: GET`, `resource: "a/*.png/c", action: GET`},
		{`resource: a, action: "*"`, `resource: /a/, action: get`},
		{`resource: a, action: GET`, `resource: a, action: HEAD`},
		{`resource: a, action: GET`, `resource: a, action: GET, service: shop`},
		{`resource: a, action: GET`, `resource: a, action: GET, constraints: {cel: "request.method == 'GET'"}`},
		{`resource: a, action: GET, constraints: {request.host: {endsWith: .example}}`, `resource: a, action: GET, constraints: {request.host: {in: [a.example, B.example]}}`},
		{`resource: a, action: GET, constraints: {environment.ip_address: {inCidr: 10.0.0.0/8}}`, `resource: a, action: GET, constraints: {environment.ip_address: {inCidr: [10.1.0.0/16]}}`},
		{`resource: a, action: GET, constraints: {request.body.sum: {lte: 100}}`, `resource: a, action: GET, constraints: {not: {request.body.sum: {gte: 100}}}`},
		{`resource: a, action: GET, constraints: {timeOfDay: {gte: "20:00", lt: "06:00"}}`, `resource: a, action: GET, constraints: {timeOfDay: {gte: "01:00", lt: "02:00"}}`},
		{`resource: a, action: GET, constraints: {token.acr: {notEquals: none}}`, `resource: a, action: GET, constraints: {token.acr: {equals: mfa}}`},
	} {
		wide, narrow := pair[0], pair[1]
		attempts = append(attempts, attempt{narrow, holding(wide), giving(narrow), allowed, ""}, attempt{wide, holding(narrow), giving(wide), `the role "new" would give`, ""})
	}
	const first, second = `resource: "{id}/{other}", action: GET`, `resource: "{other}/{id}", action: GET`
	run(t, append(attempts,
		attempt{"letter case", holding(`resource: a, action: GET`), giving(`resource: A, action: GET`), unheld, ""},
		attempt{"the reserved service", given(eve("root")), giving(`resource: a, action: GET, service: portcullis`), unheld, ""},
		attempt{"another capture", holding(first + `, constraints: {resource.id: {equals: x}}`), giving(second + `, constraints: {resource.id: {equals: x}}`), "under a condition", ""},
		attempt{"the same expression", holding(first + `, constraints: {cel: "resource.id == 'x'"}`), giving(first + `, constraints: {cel: "resource.id == 'x'"}`), allowed, ""},
		attempt{"another expression", holding(first + `, constraints: {cel: "resource.id == 'x'"}`), giving(first + `, constraints: {cel: "resource.id == 'y'"}`), "under a condition", ""},
	))
}

func TestTheActorsOwnLimits(t *testing.T) {
	const (
		friday  = "{role: reader, expiresAt: 2030-01-11}"
		network = "{role: reader, constraints: {environment.ip_address: {inCidr: 10.0.0.0/8}}}"
		ownUnit = `roles: [{name: unit, parents: [reader], constraints: {resource.unit: {equals: {var: user.unit}}}}]`
	)
	deny := func(condition string) string {
		return `policies: [{name: p, target: {resources: [docs/x]}, rules: [{effect: Deny, condition: ` + condition + `}]}]`
	}
	units := func(his string) string {
		return `users: [{username: eve, attributes: {unit: a}, roles: [unit]}, {username: bob, attributes: {unit: ` + his + `}}]`
	}
	run(t, []attempt{
		{"expiry", given(eve(friday)), bob("reader"), "does not hold that from 2030-01-11T00:00:00Z on", ""},
		{"expiry, to oneself", given(eve(friday)), eve("reader"), "from 2030-01-11", ""},
		{"expiry kept", given(eve(friday)), bob("{role: reader, expiresAt: 2030-01-10}"), allowed, ""},
		{"expiry bridged", given(eve(friday + ", {role: librarian, startsAt: 2030-01-11}")), bob("reader"), allowed, ""},
		{"expiry of the role", given(`roles: [{name: temp, parents: [reader], expiresAt: 2030-01-11}]`, eve("temp")), bob("reader"), "from 2030-01-11", ""},
		{"a start to come", given(eve("{role: reader, startsAt: 2030-01-11}")), bob("reader"), "until 2030-01-11", ""},
		{"network", given(eve(network)), bob("reader"), "only under a condition", ""},
		{"network kept", given(eve(network)), bob(network), allowed, ""},
		{"tenant", given(eve("{role: reader, tenant: acme}")), bob("reader"), "only within a tenant", ""},
		{"another tenant", given(eve("{role: reader, tenant: acme}")), bob("{role: reader, tenant: zeta}"), unheld, ""},
		{"tenant kept", given(eve("{role: root, tenant: acme}")), bob("{role: reader, tenant: acme}"), allowed, ""},
		{"another tenant's path", given(`{permissions: [{name: own, resource: "t/{tenant_id}/*", action: GET}, {name: theirs, resource: t/zeta/*, action: GET}],
			roles: [{name: own, permissions: [own]}, {name: theirs, permissions: [theirs]}]}`, eve("{role: own, tenant: acme}")), bob("{role: theirs, tenant: acme}"), "under a condition", ""},
		{"own deny", given(eve("writer")), bob("reader"), `the permission "secrets" of the role "writer" holds "eve" back`, ""},
		{"own deny kept", given(eve("writer")), bob("writer"), allowed, ""},
		{"own group", given(`roles: [{name: staff, groups: [staff], parents: [reader]}]`), bob("reader"), allowed, ""},
		{"own group's deny", given(eve("reader"), `roles: [{name: staff, groups: [staff], denies: [secrets]}]`), bob("reader"), "back from that", ""},
		{"another group", given(`roles: [{name: ops, groups: [ops], parents: [reader]}]`), bob("reader"), unheld, ""},
		{"a Deny on the actor", given(eve("reader"), deny(`{user.id: {equals: eve}}`)), bob("reader"), `the policy "p" holds "eve" back`, ""},
		{"a Deny on somebody else", given(eve("reader"), deny(`{user.id: {equals: cy}}`)), bob("reader"), allowed, ""},
		{"a Deny on everybody", given(eve("reader"), deny(`{dayOfWeek: {equals: SUNDAY}}`)), bob("reader"), allowed, ""},
		{"an approval for everybody", given(eve("reader"), `policies: [{name: p, secondApproval: {}}]`), bob("reader"), allowed, ""},
		{"another's attribute", given(ownUnit, units("b")), `users: [{username: bob, attributes: {unit: b}, roles: [unit]}]`, "under a condition", ""},
		{"the same attribute", given(ownUnit, units("a")), `users: [{username: bob, attributes: {unit: a}, roles: [unit]}]`, allowed, ""},
		{"a claim that says who one is", given(eve("reader"), deny(`{token.unit: {notEquals: a}}`)), bob("reader"), "back from that", ""},
		{"a claim that says how one signed in", given(eve("reader"), deny(`{token.acr: {notEquals: mfa}}`)), bob("reader"), allowed, ""},
		{"a broken glass", given(`roles: [{name: glass, parents: [root], breakGlass: {eligible: [barred]}}]`, eve("{role: glass, expiresAt: 2030-01-08}")),
			bob("{role: payer, expiresAt: 2030-01-08}"), unheld, ""},
		{"a clash", given(`{roles: [{name: staff, groups: [staff]}], separations: [{name: s, roles: [staff, reader]}]}`, eve("reader, payer")), bob("payer"), `the separation "s"`, ""},
		{"inactive", given(`users: [{username: eve, active: false, roles: [root]}]`), bob("reader"), unheld, ""},
	})
}

func TestEditingARole(t *testing.T) {
	payer := func(keys string) string { return `roles: [{name: payer, permissions: [pay], ` + keys + `}]` }
	const glass = `breakGlass: {eligible: [barred]}`
	run(t, []attempt{
		{"a new one", nil, `roles: [{name: new, permissions: [pay]}]`, unheld, "payer"},
		{"permissions", nil, `roles: [{name: reader, permissions: [read, pay]}]`, `the role "reader" would give POST on "pay/*"`, "payer"},
		{"parents", nil, `roles: [{name: reader, permissions: [read], parents: [payer]}]`, unheld, "payer"},
		{"groups", given(payer("groups: [a]")), payer("groups: [a, b]"), unheld, "payer"},
		{"every identity", given(payer("groups: [a]")), payer(`groups: ["*"]`), unheld, "payer"},
		{"public", nil, payer("public: true"), unheld, "payer"},
		{"groups that a policy then permits", given(`policies: [{name: p, target: {resources: [pay/*], actions: [POST]}, rules: [{effect: Permit, condition: {user.id: {equals: cy}}}]}]`),
			`roles: [{name: empty, groups: [a]}]`, `a role for the group "a"`, "payer"},
		{"emergency", given(eve("payer"), `roles: [{name: rescue, emergency: true, permissions: [pay]}]`), payer("emergency: true"), "through an emergency role", "rescue"},
		{"the parent of an emergency role", given(eve("root"), `roles: [{name: rescue, emergency: true, parents: [reader]}]`), `roles: [{name: reader, permissions: [pay]}]`, "through an emergency role", ""},
		{"tenant", given(payer("tenant: acme")), payer("tenant: zeta"), unheld, "{role: root, tenant: zeta}"},
		{"assigns", nil, `roles: [{name: desk, assigns: [payer]}]`, `the right to assign the role "payer"`, "payer"},
		{"assigns by way of assigns", given(`roles: [{name: desk, assigns: [payer, desk]}]`), `roles: [{name: chief, assigns: [desk]}]`, `"pay/*"`, "payer"},
		{"assigns of a deny", nil, `roles: [{name: desk, assigns: [barred]}]`, "by lifting", "librarian"},
		{"breakGlass", nil, payer(glass), "break the glass", "payer"},
		{"a longer glass", given(payer(glass)), payer(`breakGlass: {eligible: [barred], duration: 2h}`), "break the glass", "root"},
		{"no more glass", given(payer(glass)), payer(""), unheld, "root"},
		{"no more sensitive", given(payer("sensitive: true")), payer(""), unheld, "payer"},
		{"active", given(payer("active: false")), payer(""), unheld, "root"},
		{"expiry", given(payer("expiresAt: 2031-01-01")), payer(""), unheld, "root"},
		{"constraints", given(payer("constraints: {token.acr: {equals: mfa}}")), payer(""), unheld, "root"},
		{"widening a permission", given(eve("reader, payer")), `permissions: [{name: pay, resource: "*", action: POST}]`, `POST on "*"`, "root"},
		{"a pattern that stops naming the tenant", given(`permissions: [{name: pay, resource: "pay/{tenant_id}", action: POST}]`),
			`permissions: [{name: pay, resource: pay/acme, action: POST}]`, unheld, "root"},
		{"a pattern that moves what an assignment reads", given(`permissions: [{name: pay, resource: "{a}/{b}", action: POST}]`, bob("{role: payer, constraints: {resource.a: {equals: x}}}")),
			`permissions: [{name: pay, resource: "{b}/{a}", action: POST}]`, unheld, "root"},
		{"deleting a separation", given(eve("reader"), `separations: [{name: s, roles: [reader, payer]}]`), "delete s", `freeing the role "payer" from the separation "s"`, "root"},
		{"shrinking a separation", given(`separations: [{name: s, roles: [reader, payer, writer]}]`), `separations: [{name: s, roles: [reader, writer]}]`, `the separation "s"`, "root"},
	})
}

func policy(keys string) string {
	return `policies: [{name: p, target: {resources: [pay/*], actions: [POST]}, ` + keys + `}]`
}

func TestWritingAPermit(t *testing.T) {
	const permit = `rules: [{effect: Permit}]`
	temporary := func(until string) string {
		return policy(`template: temporary_access, parameters: {users: [bob], until: ` + until + `}`)
	}
	const blocking = `policies: [{name: q, priority: 200, target: {resources: [pay/big]}, rules: [{effect: Deny}]}]`
	run(t, []attempt{
		{"a new one", nil, policy(permit), `the policy "p" would give POST on "pay/*"`, "payer"},
		{"a wider target", given(eve("payer"), policy(permit)), `policies: [{name: p, ` + permit + `}]`, `every action on "*"`, "root"},
		{"a wider condition", given(policy(`rules: [{effect: Permit, condition: {user.id: {in: [bob]}}}]`)), policy(`rules: [{effect: Permit, condition: {user.id: {in: [bob, eve]}}}]`), unheld, "payer"},
		{"out of shadow", given(policy("mode: shadow, " + permit)), policy(permit), unheld, "payer"},
		{"activating", given(policy("active: false, " + permit)), policy(permit), unheld, "payer"},
		{"beneath a Deny", given(eve("payer"), blocking), policy(permit), allowed, ""},
		{"raising its priority", given(eve("root"), blocking, policy(permit)), policy("priority: 201, " + permit), `the policy "q" holds "eve" back`, ""},
		{"combining", given(eve("root"), blocking, policy("priority: 200, "+permit)), `combining: permit-overrides`, `the policy "q" holds "eve" back`, ""},
		{"ahead of its own Deny", given(eve("root"), policy(`rules: [{effect: Deny}, {effect: Permit}]`)), policy(`rules: [{effect: Permit}, {effect: Deny}]`), "back from that", ""},
		{"temporary access", nil, temporary("2030-01-10"), unheld, "{role: payer, expiresAt: 2030-01-11}"},
		{"temporary access that outlasts the actor's", given(eve("{role: payer, expiresAt: 2030-01-11}")), temporary("2030-01-12"), "from 2030-01-11", ""},
		{"shorter temporary access", given(temporary("2030-01-12")), temporary("2030-01-10"), allowed, ""},
	})
}

func TestLiftingADeny(t *testing.T) {
	const (
		lifting = "by lifting"
		rule    = `rules: [{effect: Deny, condition: {user.id: {in: [bob, cy]}}}]`
		grouped = `roles: [{name: barred, groups: [a], denies: [secrets]}]`
		large   = `when: {request.body.sum: {gt: 100}}`
	)
	deny, barred, approval := given(policy(rule)), given(bob("reader, barred")), given(eve("root"), policy(`secondApproval: {id: request.body.id, `+large+`}`))
	run(t, []attempt{
		{"taking it off the role", nil, `roles: [{name: barred}]`, `every action on "docs/secret/*" by lifting the permission "secrets" of the role "barred"`, "librarian"},
		{"narrowing its permission", nil, `permissions: [{name: secrets, resource: docs/secret/x, action: "*"}]`, lifting, "librarian"},
		{"constraining its permission", nil, `permissions: [{name: secrets, resource: docs/secret/*, action: "*", constraints: {token.acr: {equals: x}}}]`, lifting, "librarian"},
		{"deactivating the role", nil, `roles: [{name: barred, active: false, denies: [secrets]}]`, lifting, "librarian"},
		{"expiring the role", nil, `roles: [{name: barred, expiresAt: 2040-01-01, denies: [secrets]}]`, lifting, "librarian"},
		{"dropping the parent", given(`roles: [{name: heir, parents: [barred]}]`), `roles: [{name: heir}]`, lifting, "librarian"},
		{"dropping the group", given(grouped), `roles: [{name: barred, denies: [secrets]}]`, lifting, "librarian"},
		{"deleting the role", given(grouped), "delete barred", lifting, "librarian"},
		{"unassigning", barred, bob("reader"), `GET on "docs/secret/*" by lifting`, "reader"},
		{"expiring the assignment", barred, bob("reader, {role: barred, expiresAt: 2040-01-01}"), lifting, "reader"},
		{"giving the assignment a tenant", barred, bob("reader, {role: barred, tenant: acme}"), lifting, "reader"},
		{"one's own", given(eve("root, barred")), eve("root"), "back from that", ""},
		{"deleting the user", given(bob("barred"), `roles: [{name: all, groups: ["*"], permissions: [read]}]`, eve("barred")), "delete bob", lifting, "reader"},
		{"ending a clash", given(`{roles: [{name: ops, groups: [ops], parents: [payer]}], separations: [{name: s, roles: [ops, reader]}]}`, bob("reader")), bob(""), "a separation", "payer"},
		{"deleting the policy", deny, "delete p", `by lifting the policy "p"`, "payer"},
		{"deactivating it", deny, policy("active: false, " + rule), lifting, "payer"},
		{"shadowing it", deny, policy("mode: shadow, " + rule), lifting, "payer"},
		{"lowering it", deny, policy("priority: 99, " + rule), lifting, "payer"},
		{"giving it a tenant", deny, policy("tenant: acme, " + rule), lifting, "payer"},
		{"narrowing its target", deny, `policies: [{name: p, target: {resources: [pay/x]}, ` + rule + `}]`, lifting, "payer"},
		{"narrowing its condition", deny, policy(`rules: [{effect: Deny, condition: {user.id: {equals: bob}}}]`), lifting, "payer"},
		{"one that binds the actor", given(eve("root"), policy(`rules: [{effect: Deny}]`)), "delete p", "back from that", ""},
		{"a restricting template", given(eve("root"), policy(`template: ip_restricted, parameters: {ranges: [10.0.0.0/8]}`)),
			policy(`template: ip_restricted, parameters: {ranges: [0.0.0.0/0]}`), lifting, ""},
		{"deleting an approval", approval, "delete p", lifting, ""},
		{"raising its threshold", approval, policy(`secondApproval: {id: request.body.id, when: {request.body.sum: {gt: 101}}}`), lifting, ""},
		{"dropping its id", approval, policy(`secondApproval: {` + large + `}`), lifting, ""},
		{"letting it wait longer", approval, policy(`secondApproval: {id: request.body.id, expiresAfter: 1h, ` + large + `}`), lifting, ""},
	})
}

func TestChangingWhatConditionsRead(t *testing.T) {
	permit := func(condition string) []string {
		return given(policy(`rules: [{effect: Permit, condition: ` + condition + `}]`))
	}
	const (
		related  = `users: [{username: bob, relationships: [{relation: owner, resource: pay/1}]}]`
		blocked  = `{relationship.owner: {equals: true}}`
		clocked  = `{timeOfDay: {gte: "09:00"}}`
		zone     = `timezone: Asia/Tokyo`
		unlocked = `resources: [{resource: pay/1, attributes: {open: true}}]`
	)
	run(t, []attempt{
		{"a user's attribute", permit(`{user.level: {gt: 3}}`), `users: [{username: bob, attributes: {level: 4}}]`, `the policy "p"`, "payer"},
		{"one's own", permit(`{user.level: {gt: 3}}`), `users: [{username: eve, attributes: {level: 4}}]`, unheld, ""},
		{"one that still falls short", permit(`{user.level: {gt: 3}}`), `users: [{username: bob, attributes: {level: 2}}]`, allowed, ""},
		{"a nested one", permit(`{user.job.level: {gt: 3}}`), `users: [{username: bob, attributes: {job: {level: 4}}}]`, unheld, "payer"},
		{"one that an expression reads", permit(`{cel: "user.level > 3"}`), `users: [{username: bob, attributes: {level: 4}}]`, unheld, "payer"},
		{"an email", permit(`{user.email: {endsWith: "@corp"}}`), `users: [{username: bob, email: bob@corp}]`, unheld, "payer"},
		{"one compared with the resource's", permit(`{user.unit: {equals: {var: resource.unit}}}`), `users: [{username: bob, attributes: {unit: a}}]`, unheld, "payer"},
		{"one that a Deny reads", given(policy(`rules: [{effect: Deny, condition: {user.frozen: {exists: true}}}]`), `users: [{username: bob, roles: [payer], attributes: {frozen: 1}}]`),
			bob("payer"), "by lifting", "payer"},
		{"a tenant's", permit(`{tenant.plan: {equals: gold}}`), `tenants: [{name: acme, attributes: {plan: gold}}]`, `the attribute "plan" of the tenant "acme"`, "payer"},
		{"a resource's", permit(`{resource.open: {equals: true}}`), unlocked, `the attribute "open" of the resource "pay/1" would give POST on "pay/1"`, "payer"},
		{"a resource's, out of the policy's reach", permit(`{resource.open: {equals: true}}`), `resources: [{resource: docs/1, attributes: {open: true}}]`, allowed, ""},
		{"a resource's that an assignment reads", given(bob("{role: payer, constraints: {resource.open: {equals: true}}}")), unlocked, unheld, "payer"},
		{"a resource's tenant", nil, `resources: [{resource: pay/1, attributes: {tenant_id: acme}}]`, unheld, "root"},
		{"a relationship", permit(blocked), related, `POST on "pay/1"`, "payer"},
		{"ending a relationship", append(permit(blocked), related), bob(""), allowed, ""},
		{"ending one that a Deny reads", given(policy(`rules: [{effect: Deny, condition: `+blocked+`}]`),
			`users: [{username: bob, roles: [payer], relationships: [{relation: owner, resource: pay/1}]}]`), bob("payer"), "by lifting", "payer"},
		{"the time zone", permit(clocked), zone, `the policy "p"`, "payer"},
		{"the time zone of an assignment", given(bob("{role: payer, constraints: " + clocked + "}")), zone, "the time zone", "payer"},
		{"a time zone that nothing reads", permit(`{user.level: {gt: 3}}`), zone, allowed, ""},
		{"letter case in paths", given(eve("root")), `paths: ignore-case`, "the setting paths", ""},
	})
}

func TestNarrowingTakesNoRights(t *testing.T) {
	state := given(bob("reader, writer"), `
roles: [{name: payer, permissions: [pay], groups: [a, b]}, {name: desk, assigns: [payer, reader]}]
separations: [{name: s, roles: [root, librarian]}]
policies:
  - {name: permit, target: {resources: [a/*, b]}, rules: [{effect: Permit, condition: {user.id: {in: [bob, cy]}}}]}
  - {name: deny, target: {resources: [a/x]}, rules: [{effect: Deny, condition: {request.body.sum: {gt: 100}}}]}
  - {name: approval, target: {resources: [a/y]}, secondApproval: {when: {request.body.sum: {gt: 100}}}}`)
	var attempts []attempt
	for _, write := range []string{
		bob("writer"), bob(""), bob("reader, writer, barred"), bob("{role: reader, expiresAt: 2031-01-01, tenant: acme}, writer"), "delete bob",
		`users: [{username: bob, active: false}]`,
		`users: [{username: dee, email: dee@corp, attributes: {desk: 4}, relationships: [{relation: friend, resource: x}]}]`,
		`permissions: [{name: read, description: Reads, resource: docs/public/*, action: HEAD}, {name: unused, resource: "*", action: "*"}]`,
		`permissions: [{name: secrets, resource: docs/*, action: "*"}]`,
		`roles: [{name: writer, description: Writes, attributes: {owner: x}, sensitive: true, permissions: [read], denies: [secrets, pay]}]`,
		`roles: [{name: payer, permissions: [pay], groups: [a], expiresAt: 2031-01-01, constraints: {token.acr: {equals: mfa}}}]`,
		`roles: [{name: reader, active: false}, {name: desk, assigns: [payer]}]`, "delete desk", "delete permit", "delete barred",
		`separations: [{name: s, roles: [root, librarian, barred]}, {name: t, roles: [root, writer]}]`,
		`policies: [{name: permit, version: v2, priority: 1, target: {resources: [a/b], actions: [GET]}, rules: [{effect: Deny, condition: {token.x: {equals: y}}}, {id: r, effect: Permit, condition: {user.id: {equals: bob}}}]}]`,
		`policies: [{name: deny, priority: 900, target: {resources: [a/*]}, rules: [{effect: Deny, condition: {request.body.sum: {gt: 50}}}]}]`,
		`policies: [{name: approval, secondApproval: {expiresAfter: 1m}}]`,
		`policies: [{name: trial, mode: shadow, rules: [{effect: Permit}]}, {name: office, template: ip_restricted, parameters: {ranges: [10.0.0.0/8]}}]`,
		`{tenants: [{name: acme, attributes: {colour: red}}], resources: [{resource: a/x, attributes: {colour: red}}]}`,
	} {
		attempts = append(attempts, attempt{write, state, write, allowed, ""})
	}
	run(t, attempts)
}
