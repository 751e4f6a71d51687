package escalation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// person is a user on one side of a write.
type person struct {
	*subject
	// signature is for the model's leaves.
	signature      string
	listed, active bool
	// colleague is false for the actor.
	colleague bool
	holdings  []holding
}

func (g *guard) personOf(s *subject, entry *pdp.User) person {
	p := person{subject: s, signature: s.signature(g.personal), listed: entry != nil, active: entry == nil || isActive(entry.Active)}
	if p.colleague = s.name != g.actor.Name; entry != nil {
		p.holdings = g.after.holdings(entry.Roles)
	}
	return p
}

// key is the same for two persons only if they have the same rights.
func (p *person) key() string {
	key := fmt.Appendf(nil, "%t %t %t %s", p.listed, p.active, p.colleague, p.signature)
	for _, h := range p.holdings {
		key = fmt.Appendf(key, "%q%q %d %d %p %q", h.role, h.tenant, h.from, h.until, h.constraints, p.subject.signature(h.constraints.personalLeaves()))
	}
	return string(key)
}

// checkUser reads both sides of an edit in the new model, whose own changes are judged apart.
func (g *guard) checkUser(edit Edit[pdp.User]) error {
	name, nobody := cmp.Or(edit.After, edit.Before).Username, &pdp.User{}
	relationships := slices.Concat(cmp.Or(edit.Before, nobody).Relationships, cmp.Or(edit.After, nobody).Relationships)
	former := &subject{mark: asFormerly, name: name, entry: edit.Before, relationships: relationships, peers: []*subject{g.actor.subject}}
	present := &subject{mark: asNow, name: name, entry: edit.After, relationships: relationships, peers: []*subject{g.actor.subject, former}}
	if name != g.actor.Name {
		former.entry = g.withFedAttributes(edit)
	}
	was, now := g.personOf(former, edit.Before), g.personOf(present, edit.After)
	if !now.active {
		// What is done to them counts at once, since a feed can reactivate them. An entry that only shuts a name out gives nothing.
		was.active, now.active, was.listed = true, true, was.listed || !g.mayFeed("user", "active")
	}
	if now.colleague {
		g.applyDelegated(&was, &now)
	}
	err := g.checkChange(edit, was, now)
	if err == nil {
		err = g.checkLatent(edit, was, now)
	}
	switch {
	case err == nil:
		return nil
	case edit.Before == nil:
		return blame(err, "the new user %.80q", name)
	case edit.After == nil:
		return blame(err, "deleting the user %.80q", name)
	}
	return blame(err, "the change to the user %.80q", name)
}

func (g *guard) checkChange(edit Edit[pdp.User], was, now person) error {
	if err := g.checkStepwise(was, now); err != nil {
		return err
	}
	return g.checkRelationships(edit, now)
}

// withFedAttributes returns the former entry with those changes made that the actor may feed.
func (g *guard) withFedAttributes(edit Edit[pdp.User]) *pdp.User {
	fed, present := *cmp.Or(edit.Before, &pdp.User{}), cmp.Or(edit.After, &pdp.User{})
	if fed.Email != present.Email && g.mayFeed("user", emailKey) {
		fed.Email = present.Email
	}
	keys := slices.DeleteFunc(changedKeys(fed.Attributes, present.Attributes), func(key string) bool { return !g.mayFeed("user", key) })
	if len(keys) > 0 {
		attributes := pdp.Attributes{}
		maps.Copy(attributes, fed.Attributes)
		for _, key := range keys {
			delete(attributes, key)
			if data, kept := present.Attributes[key]; kept {
				attributes[key] = data
			}
		}
		fed.Attributes = attributes
	}
	return &fed
}

// applyDelegated takes out of a change what has been delegated to the actor.
// The rest is judged as if the user had every role that the actor could give them.
func (g *guard) applyDelegated(was, now *person) {
	was.listed = was.listed || g.mayFeed("user", "id")
	was.active = was.active || g.mayFeed("user", "active")
	was.holdings = slices.DeleteFunc(was.holdings, g.actor.mayAssign)
	now.holdings = slices.DeleteFunc(now.holdings, g.actor.mayAssign)
}

// checkStepwise first tries each new holding by itself, since that verdict serves for many users.
func (g *guard) checkStepwise(was, now person) error {
	bare, rest := now, now
	bare.holdings, rest.holdings = nil, nil
	for _, h := range now.holdings {
		if !was.active || !slices.Contains(was.holdings, h) {
			alone := bare
			alone.holdings = []holding{{h.role, h.tenant, g.actor.widen(h.window), h.constraints}}
			if g.checkPerson(bare, alone) == nil {
				continue
			}
		}
		rest.holdings = append(rest.holdings, h)
	}
	if g.checkPerson(was, rest) == nil {
		return nil
	}
	return g.checkPerson(was, now)
}

func (g *guard) checkPerson(was, now person) error {
	former, present := was.key(), now.key()
	if former == present {
		return nil
	}
	key := fmt.Sprintf("%d %s%s", len(former), former, present)
	verdict, known := g.verdicts[key]
	if !known {
		verdict = g.compare(was, now)
		g.verdicts[key] = verdict
	}
	return verdict
}

func (g *guard) surroundingsOf(p person) *surroundings {
	// They are large, and there can be as many as there are users.
	const mostKept = 256
	if g.surroundings[p.signature] == nil {
		if len(g.surroundings) == mostKept {
			clear(g.surroundings)
		}
		around := g.after.surroundingsOf(p.subject)
		for _, h := range g.actor.assignable {
			around.assignable = append(around.assignable, g.held(p.subject, h))
		}
		g.surroundings[p.signature] = around
	}
	return g.surroundings[p.signature]
}

func (g *guard) assignedTo(p person) (all rights) {
	for _, h := range p.holdings {
		all.add(g.held(p.subject, h))
	}
	return all
}

// held reads a role in the new model, unless the write deletes it.
func (g *guard) held(s *subject, h holding) rights {
	if g.after.roles[h.role] == nil {
		return g.before.held(s, h)
	}
	return g.after.held(s, h)
}

// sharesOf returns what a person is assigned, what is common to all, and then the roles that they may have or get.
func (g *guard) sharesOf(p person) []share {
	assigned, around := g.assignedTo(p), g.surroundingsOf(p)
	to := audience{subject: p.subject, bound: [][]obstacle{assigned.obstacles, around.common.obstacles}, colleague: p.colleague}
	if !p.listed {
		to.permits = around.common.supports
	}
	shares := []share{{assigned, to}, {around.common, to}}
	for _, held := range slices.Concat(around.byGroup, around.assignable) {
		shares = append(shares, share{held, to.facing(held.obstacles)})
	}
	return shares
}

func (g *guard) compare(was, now person) error {
	had, has := g.sharesOf(was), g.sharesOf(now)
	if !was.active {
		clear(had[:len(had)-len(g.actor.assignable)])
	}
	var gone []obstacle
	if g.isLatent {
		gone = g.liftedForAnybody(was, now)
	}
	for i, present := range has {
		if i > 0 && was.active && was.signature == now.signature {
			break
		}
		if err := g.giveNew(had[i].rights, present.rights, present.to); err != nil {
			return err
		}
		gone = append(gone, g.lifted(had[i].rights, present.rights)...)
	}
	if common := has[1]; now.listed && !was.listed {
		if err := g.admit(common.rights, g.future, common.to); err != nil {
			return err
		}
	}
	return g.liftFor(has, gone)
}

func (g *guard) liftFor(shares []share, gone []obstacle) error {
	for _, s := range shares {
		if err := g.lift(gone, s.supports, s.to); err != nil {
			return err
		}
	}
	return nil
}
