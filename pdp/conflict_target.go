package pdp

import (
	"cmp"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// costOfPatterns is the budget for comparing two patterns.
const costOfPatterns = 30

// targetTree finds the policies whose patterns may overlap another's. The
// snapshot's index finds those of one path, which cannot stand for a variable.
type targetTree struct {
	// children is by a segment in lower case, or anyText. order has them all.
	children map[string]*targetTree
	order    []*targetTree
	// here has the patterns that end at this node, below those that end in /*.
	here, below []*studiedPolicy
}

func treePath(pattern *resource.Pattern) (path []string, subtree bool) {
	path = pattern.Example(anyText)
	subtree = pattern.Match(append(path, anyText)) != resource.NoFit
	for i, segment := range path {
		if path[i] = strings.ToLower(segment); strings.Contains(segment, anyText) {
			path[i] = anyText
		}
	}
	return path, subtree
}

func (t *targetTree) add(p *studiedPolicy) {
	for _, pattern := range p.patterns {
		node := t
		path, subtree := treePath(pattern)
		for _, segment := range path {
			if node.children == nil {
				node.children = map[string]*targetTree{}
			}
			if node.children[segment] == nil {
				node.children[segment] = &targetTree{}
				node.order = append(node.order, node.children[segment])
			}
			node = node.children[segment]
		}
		if subtree {
			node.below = append(node.below, p)
		} else {
			node.here = append(node.here, p)
		}
	}
}

// each stops going deeper once visit returns false.
func (t *targetTree) each(path []string, subtree bool, visit func([]*studiedPolicy) bool) {
	if t == nil || !visit(t.below) {
		return
	}
	if len(path) == 0 {
		if visit(t.here); !subtree {
			return
		}
		path = []string{anyText}
	}
	if path[0] != anyText {
		t.children[path[0]].each(path[1:], subtree, visit)
		t.children[anyText].each(path[1:], subtree, visit)
		return
	}
	for _, child := range t.order {
		child.each(path[1:], subtree, visit)
	}
}

// neighbours returns, by rank, the enforced policies whose targets may share a request with p's.
func (a *analysis) neighbours(p *studiedPolicy) (found []*studiedPolicy) {
	p.nearTo = p
	for _, pattern := range p.patterns {
		path, subtree := treePath(pattern)
		a.targets.each(path, subtree, func(near []*studiedPolicy) bool {
			for _, q := range near {
				if q.nearTo == p || p.tenant != q.tenant && p.tenant != anyName && q.tenant != anyName {
					continue
				}
				q.nearTo = p
				a.budget.Spend(len(p.actions) + len(p.services))
				if _, shared := a.sharedScope(p, q); shared {
					found = append(found, q)
				}
			}
			return a.budget.Spend(1 + len(near))
		})
	}
	a.budget.Spend(costOfPatterns * len(found) / 3)
	slices.SortFunc(found, func(p, q *studiedPolicy) int { return cmp.Compare(p.rank, q.rank) })
	return found
}

// sharedScope returns an action, a service and a tenant that are in both targets, whose tenants must not differ.
func (a *analysis) sharedScope(p, q *studiedPolicy) (shared scope, ok bool) {
	shared.tenant = cmp.Or(p.tenant, q.tenant)
	if shared.service, ok = firstOfBoth(p.services, q.services, func(id nameID) bool { return a.hasService(p, id) && a.hasService(q, id) }); !ok {
		return shared, false
	}
	shared.action, ok = firstOfBoth(p.actions, q.actions, func(id nameID) bool { return a.hasAction(p, id) && a.hasAction(q, id) })
	return shared, ok
}

func firstOfBoth(first, second []nameID, suits func(nameID) bool) (nameID, bool) {
	for _, list := range [...][]nameID{first, second} {
		if i := slices.IndexFunc(list, suits); i >= 0 {
			return list[i], true
		}
	}
	return anyName, first == nil && second == nil
}

func (a *analysis) hasAction(p *studiedPolicy, action nameID) bool {
	return p.actions == nil || hasID(p.actions, action) || a.actions[action] == "HEAD" && hasID(p.actions, a.snapshot.names.actions["GET"])
}

func (a *analysis) hasService(p *studiedPolicy, service nameID) bool {
	return hasID(p.services, service) || p.services == nil && a.services[service] != reservedService
}

// coversTarget reports whether outer's target has every request of inner's.
func (a *analysis) coversTarget(outer, inner *studiedPolicy) bool {
	if outer.tenant != anyName && outer.tenant != inner.tenant ||
		inner.actions == nil && outer.actions != nil || inner.services == nil && outer.services != nil ||
		slices.ContainsFunc(inner.actions, func(id nameID) bool { return !a.hasAction(outer, id) }) ||
		slices.ContainsFunc(inner.services, func(id nameID) bool { return !a.hasService(outer, id) }) {
		return false
	}
	return !slices.ContainsFunc(inner.patterns, func(pattern *resource.Pattern) bool {
		return !slices.ContainsFunc(outer.patterns, func(wider *resource.Pattern) bool {
			return a.budget.Spend(costOfPatterns) && wider.Covers(pattern) == resource.Exact
		})
	})
}

// exampleFiller stands for a variable in an example's path.
const exampleFiller = "example"

// meeting is where targets overlap.
type meeting struct {
	scope
	path []string
	// patterns are those that match the path.
	patterns []*resource.Pattern
}

// meet finds a request that matches p exactly, and q as well as fit.
func (a *analysis) meet(p, q *studiedPolicy, fit resource.Fit) (meeting, bool) {
	shared, _ := a.sharedScope(p, q)
	for _, first := range p.patterns {
		for _, second := range q.patterns {
			if !a.budget.Spend(costOfPatterns) {
				return meeting{}, false
			}
			if path, ok := first.Overlap(second, fit, exampleFiller); ok && first.Match(path) == resource.Exact {
				return meeting{shared, path, []*resource.Pattern{first, second}}, true
			}
		}
	}
	return meeting{}, false
}

// anywhereIn returns a request in the policy's target.
func (a *analysis) anywhereIn(p *studiedPolicy) meeting {
	shared, _ := a.sharedScope(p, p)
	return meeting{shared, p.patterns[0].Example(exampleFiller), p.patterns[:1]}
}

// hasOtherCase reports whether some path could match the policy only with letter case ignored.
func (a *analysis) hasOtherCase(p *studiedPolicy) bool {
	return !a.snapshot.ignoresCase && slices.ContainsFunc(p.patterns, func(pattern *resource.Pattern) bool {
		text := strings.Join(pattern.Example(anyText), "")
		return strings.ToLower(text) != strings.ToUpper(text)
	})
}
