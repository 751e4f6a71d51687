package escalation

import (
	"maps"
	"slices"
)

// checkSeparations demands every role that may now be held beside one from which it was kept apart.
// That includes heirs, since a separation may name roles that grant nothing themselves.
func (g *guard) checkSeparations() error {
	within := map[string][]int{}
	for i, separation := range g.after.model.Separations {
		for _, name := range separation.Roles {
			within[name] = append(within[name], i)
		}
	}
	formerHeirs, presentHeirs := g.before.heirs(), g.after.heirs()
	for _, former := range g.before.model.Separations {
		// A role that is deleted with all its heirs frees no other.
		left := slices.DeleteFunc(slices.Clone(former.Roles), func(name string) bool {
			return every(slices.Collect(maps.Keys(formerHeirs(name))), func(heir string) bool { return g.after.roles[heir] == nil })
		})
		for _, name := range left {
			weakened := !every(left, func(other string) bool {
				return other == name || slices.ContainsFunc(within[name], func(i int) bool { return slices.Contains(within[other], i) })
			})
			var bound map[string]bool
			if !weakened {
				bound = presentHeirs(name)
			}
			for _, heir := range slices.Sorted(maps.Keys(formerHeirs(name))) {
				if bound[heir] || g.after.roles[heir] == nil {
					continue
				}
				if err := g.checkRole(nil, g.after.roles[heir]); err != nil {
					return blame(err, "freeing the role %.80q from the separation %.80q", heir, former.Name)
				}
			}
			if r := g.after.roles[name]; weakened && r != nil && (r.contested || g.before.roles[name].contested) {
				if err := g.liftForEverybody(g.blockade(origin{separation: former.Name}, "", g.future), g.after); err != nil {
					return blame(err, "the change to the separation %.80q", former.Name)
				}
			}
		}
	}
	return nil
}

// heirs returns a function that names a role and all that inherit it, inactive ones too.
func (c *catalog) heirs() func(role string) map[string]bool {
	children := map[string][]string{}
	for _, r := range c.roles {
		for _, parent := range r.Parents {
			children[parent] = append(children[parent], r.Name)
		}
	}
	return func(role string) map[string]bool {
		found := map[string]bool{}
		for pending := []string{role}; len(pending) > 0; pending = pending[1:] {
			if !found[pending[0]] {
				found[pending[0]], pending = true, append(pending, children[pending[0]]...)
			}
		}
		return found
	}
}
