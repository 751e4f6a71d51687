package escalation

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
)

// changedAttribute is a key whose value changes in some tenants or some resources.
type changedAttribute struct {
	root condition.Root
	// kind is "tenant" or "resource", and entries has their names or patterns.
	kind, key string
	entries   []string
}

func changedKeys(former, present pdp.Attributes) (keys []string) {
	for key, data := range former {
		if other, kept := present[key]; !kept || !reflect.DeepEqual(data, other) {
			keys = append(keys, key)
		}
	}
	for key := range present {
		if _, had := former[key]; !had {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

func (g *guard) findChangedAttributes() {
	places := map[[2]string]int{}
	note := func(root condition.Root, kind, entry string, former, present pdp.Attributes) {
		for _, key := range changedKeys(former, present) {
			place, known := places[[2]string{kind, key}]
			if !known {
				place = len(g.changedAttributes)
				places[[2]string{kind, key}], g.changedAttributes = place, append(g.changedAttributes, changedAttribute{root: root, kind: kind, key: key})
			}
			g.changedAttributes[place].entries = append(g.changedAttributes[place].entries, entry)
		}
	}
	for _, edit := range g.write.Resources {
		former, present := cmp.Or(edit.Before, &pdp.Resource{}), cmp.Or(edit.After, &pdp.Resource{})
		note(condition.Resource, "resource", cmp.Or(former.Resource, present.Resource), former.Attributes, present.Attributes)
	}
	if g.write.After == g.write.Before {
		return
	}
	tenants := map[string][2]pdp.Attributes{}
	for side, model := range []*pdp.Model{g.write.Before, g.write.After} {
		for _, tenant := range model.Tenants {
			sides := tenants[tenant.Name]
			sides[side] = tenant.Attributes
			tenants[tenant.Name] = sides
		}
	}
	for _, name := range slices.Sorted(maps.Keys(tenants)) {
		note(condition.Tenant, "tenant", name, tenants[name][0], tenants[name][1])
	}
}

func (c *changedAttribute) isRead(attribute *condition.Attribute) bool {
	return readsKey(attribute, c.root, c.key)
}

func (g *guard) isChanged(attribute *condition.Attribute) bool {
	return slices.ContainsFunc(g.changedAttributes, func(c changedAttribute) bool { return c.isRead(attribute) })
}

// share is some rights and whom they are for.
type share struct {
	rights
	to audience
}

// checkAttributes supposes that a changed attribute satisfies every condition that reads it.
func (g *guard) checkAttributes() error {
	var shares []share
	for _, changed := range g.changedAttributes {
		if g.mayFeed(changed.kind, changed.key) {
			continue
		}
		if shares == nil {
			var err error
			if shares, err = g.everybodysShares(); err != nil {
				return err
			}
		}
		if err := g.checkAttribute(changed, shares); err != nil {
			return err
		}
	}
	return nil
}

func (g *guard) everybodysShares() ([]share, error) {
	c := g.before
	assignments, err := g.constrainedAssignments()
	holdings := c.holdings(assignments)
	for _, source := range c.model.Roles {
		holdings = append(holdings, c.fully(c.roles[source.Name]))
	}
	shares := []share{{c.unconditional(anybody, func(*role) bool { return false }), g.everybody(c)}}
	for _, h := range holdings {
		held := c.held(anybody, h)
		shares = append(shares, share{held, g.holdersOf(c.roles[h.role], c).facing(held.obstacles)})
	}
	return shares, err
}

func (g *guard) checkAttribute(changed changedAttribute, shares []share) error {
	reads := func(claim *formula) bool { return slices.ContainsFunc(claim.leaf.shared, changed.isRead) }
	var readers []share
	for _, s := range shares {
		read := s.reading(reads)
		if changed.root == condition.Resource && changed.key == ownerKey {
			read.supports = slices.DeleteFunc(slices.Clone(s.supports), func(s support) bool { return s.origin.policy != "" && !s.when.mentions(reads) })
		}
		if len(read.supports) > 0 || len(read.obstacles) > 0 {
			readers = append(readers, share{read, s.to})
		}
	}
	check := func(place region) error {
		for _, s := range readers {
			clipped := s.clip(place)
			if err := cmp.Or(g.giveNew(rights{}, clipped, s.to), g.liftForEverybody(clipped.obstacles, g.before)); err != nil {
				return err
			}
		}
		return nil
	}
	everywhere := region{pattern: g.pattern("*"), window: g.future}
	if len(changed.entries) > 1 && check(everywhere) == nil {
		return nil
	}
	for _, entry := range changed.entries {
		place := everywhere
		if changed.root == condition.Tenant {
			place.tenant = entry
		} else {
			place.pattern = g.pattern(entry)
		}
		if err := check(place); err != nil {
			return blame(err, "the change to the attribute %.80q of the %s %.80q", changed.key, changed.kind, entry)
		}
	}
	return nil
}

// reading returns the supports and obstacles with a chosen claim.
func (r *rights) reading(chosen func(claim *formula) bool) (found rights) {
	for _, s := range r.supports {
		if s.when.mentions(chosen) {
			found.supports = append(found.supports, s)
		}
	}
	for _, o := range r.obstacles {
		if o.unless.mentions(chosen) {
			found.obstacles = append(found.obstacles, o)
		}
	}
	return found
}

// clip returns the parts of the supports and obstacles that lie in a place.
func (r *rights) clip(place region) (clipped rights) {
	var inside bool
	for _, s := range r.supports {
		if s.region, inside = s.clip(place); inside {
			clipped.supports = append(clipped.supports, s)
		}
	}
	for _, o := range r.obstacles {
		// The place is matched as it is spelled, and an obstacle in any spelling.
		place.action, place.service = o.action, o.service
		if o.region, inside = place.meet(&o.region); inside {
			clipped.obstacles = append(clipped.obstacles, o)
		}
	}
	return clipped
}
