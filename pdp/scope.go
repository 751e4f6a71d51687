package pdp

import (
	"strings"
	"unicode/utf8"
)

// nameID stands for an action, service or tenant that the model names.
type nameID int32

// anyName is a rule's "all", and also a request's name that no rule mentions.
const anyName nameID = 0

type nameTable map[string]nameID

func (t nameTable) add(name string) nameID {
	if name != "" && t[name] == anyName {
		t[strings.Clone(name)] = nameID(len(t) + 1) //nolint:gosec // No model names two billion things.
	}
	return t[name]
}

type scopeNames struct {
	actions, services, tenants nameTable
}

func (n *scopeNames) addAction(action string) nameID {
	if action == "*" {
		return anyName
	}
	return n.actions.add(strings.ToUpper(action))
}

// scope is what a rule asks of a request beside its path.
type scope struct {
	action, service, tenant nameID
}

// requestScope is a request in the model's names.
type requestScope struct {
	scope
	// coveringAction is GET for a HEAD request.
	coveringAction nameID
	reserved       bool
}

func (n *scopeNames) of(request *AccessRequest) requestScope {
	var buffer [32]byte
	action := appendUpper(buffer[:0], request.Action)
	found := requestScope{
		scope:    scope{n.actions[string(action)], n.services[request.Service], n.tenants[request.Tenant]},
		reserved: request.Service == reservedService,
	}
	if string(action) == "HEAD" {
		found.coveringAction = n.actions["GET"]
	}
	return found
}

// appendUpper is strings.ToUpper without an allocation for ASCII.
func appendUpper(buffer []byte, text string) []byte {
	for i := range len(text) {
		b := text[i]
		if b >= utf8.RuneSelf {
			return append(buffer, strings.ToUpper(text[i:])...)
		}
		if 'a' <= b && b <= 'z' {
			b -= 'a' - 'A'
		}
		buffer = append(buffer, b)
	}
	return buffer
}

func (r *requestScope) within(s scope) bool {
	return (s.action == anyName || s.action == r.action || s.action == r.coveringAction) &&
		(s.service == anyName || s.service == r.service) && (s.service != anyName || !r.reserved) &&
		(s.tenant == anyName || s.tenant == r.tenant)
}

// ruleBucket holds the permissions and policy targets under one slot of the
// path index. Past a few it is indexed by scope too, since thousands of rules
// can share one pattern and differ in action, service or tenant.
type ruleBucket struct {
	few     []scopedRule
	byScope map[scope][]scopedRule
}

// scopedRule has a permission or a target.
type scopedRule struct {
	scope      scope
	permission *permission
	target     *target
}

func (b *ruleBucket) add(added scopedRule) {
	const mostScanned = 24
	if b.few = append(b.few, added); b.byScope == nil && len(b.few) <= mostScanned {
		return
	}
	if b.byScope == nil {
		b.byScope = map[scope][]scopedRule{}
	}
	for _, rule := range b.few {
		b.byScope[rule.scope] = append(b.byScope[rule.scope], rule)
	}
	b.few = nil
}

// each visits the rules whose scope holds the request.
func (b *ruleBucket) each(request *requestScope, visit func(*scopedRule)) {
	scan := func(rules []scopedRule) {
		for i := range rules {
			if request.within(rules[i].scope) {
				visit(&rules[i])
			}
		}
	}
	if scan(b.few); b.byScope == nil {
		return
	}
	var actions, services, tenants [3]nameID
	for _, action := range namedOrAny(actions[:0], request.action, request.coveringAction) {
		for _, service := range namedOrAny(services[:0], request.service) {
			for _, tenant := range namedOrAny(tenants[:0], request.tenant) {
				scan(b.byScope[scope{action, service, tenant}])
			}
		}
	}
}

func namedOrAny(buffer []nameID, names ...nameID) []nameID {
	for _, name := range names {
		if name != anyName {
			buffer = append(buffer, name)
		}
	}
	return append(buffer, anyName)
}
