package replay

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// generator draws from so few names that models and requests often meet.
type generator struct{ *rand.Rand }

const names = 5

var (
	literals = []string{"docs/a", "docs/A", "docs/b", "files/a", "files/deep/a"}
	patterns = []string{"*", "docs/*", "files/*", "docs/{name}", "docs/a"}
)

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g generator) name(prefix string) string { return fmt.Sprint(prefix, g.IntN(names)) }

// some returns most of the names, in any order.
func (g generator) some(prefix string) (list []string) {
	for _, i := range g.Perm(names)[g.IntN(3):] {
		list = append(list, fmt.Sprint(prefix, i))
	}
	return list
}

func (g generator) condition() pdp.Condition {
	is := func(attribute, operator string, value any) pdp.Condition {
		return pdp.Condition{attribute: map[string]any{operator: value}}
	}
	return pick(g, nil,
		is("user.level", "gte", 1), is("resource.owner", "equals", map[string]any{"var": "user.id"}), is("resource.level", "lt", 2),
		is("token.level", "gte", 1), is("request.header.x-org", "equals", "one"),
		is("environment.ip_address", "inCidr", "192.0.2.0/24"), is("timeOfDay", "lt", "12:00"))
}

func (g generator) assignment() pdp.Assignment {
	past, future := time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC)
	return pdp.Assignment{Role: g.name("r"), Tenant: pick(g, "", "", "acme"), ExpiresAt: pick(g, nil, nil, &future, &past)}
}

func (g generator) model() (m pdp.Model) {
	m.Timezone, m.Paths, m.Combining = pick(g, "", "Asia/Tokyo"), pick(g, "", "exact", "ignore-case"), pick(g, "", "permit-overrides")
	for _, i := range g.Perm(names) {
		m.Permissions = append(m.Permissions, pdp.Permission{
			Name: fmt.Sprint("p", i), Resource: pick(g, patterns...), Action: pick(g, "GET", "PUT", "*"), Constraints: pick(g, nil, g.condition()),
		})
		role := pdp.Role{Name: fmt.Sprint("r", i), Public: g.oneIn(8), Permissions: []string{g.name("p"), g.name("p")}, Groups: pick(g, nil, nil, []string{"staff"})}
		if i > 0 && g.oneIn(2) {
			role.Parents = []string{fmt.Sprint("r", g.IntN(i))}
		}
		if g.oneIn(8) {
			role.Denies = []string{g.name("p")}
		}
		m.Roles = append(m.Roles, role)
	}
	for _, name := range g.some("u") {
		m.Users = append(m.Users, pdp.User{Username: name, Attributes: pdp.Attributes{"level": g.IntN(3)}, Roles: []pdp.Assignment{g.assignment(), g.assignment()}})
	}
	for _, name := range g.some("policy") {
		m.Policies = append(m.Policies, pdp.Policy{
			Name: name, Mode: pick(g, "", "", "shadow"), Target: pdp.Target{Resources: []string{pick(g, patterns[1:]...)}, Actions: []string{pick(g, "GET", "PUT")}},
			Rules: []pdp.Rule{{Effect: pick(g, "Permit", "Deny"), Condition: g.condition()}},
		})
	}
	for _, resource := range append([]string{"docs/*"}, literals...) {
		if g.oneIn(2) {
			m.Resources = append(m.Resources, pdp.Resource{Resource: resource, Attributes: pdp.Attributes{"owner": g.name("u"), "level": g.IntN(4)}})
		}
	}
	return m
}

type traffic struct {
	pdp.AccessRequest
	tenantRequired bool
}

func (g generator) traffic(at time.Time) traffic {
	request := pdp.AccessRequest{
		Resource: "/" + pick(g, literals...) + pick(g, "", "", "", ";v=1"), Action: pick(g, "GET", "PUT"), Tenant: pick(g, "", "acme"),
		Environment: pdp.Environment{Time: at, IPAddress: pick(g, "192.0.2.1", "198.51.100.1")},
		HTTP:        pdp.HTTPRequest{Headers: pick(g, nil, []pdp.Header{{Name: "x-org", Value: "one"}})},
	}
	if !g.oneIn(10) {
		request.UserID, request.Groups, request.Token = g.name("u"), pick(g, nil, []string{"staff"}), pdp.Attributes{"level": g.IntN(2)}
	}
	return traffic{request, request.UserID != "" && request.Tenant == "" && g.oneIn(4)}
}
