package escalation

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
)

// isFed reports whether an attribute is one that a service may write without holding what it opens.
func isFed(attribute *condition.Attribute) bool {
	return attribute.Root == condition.User || attribute.Root == condition.Relationship
}

func (l *leaf) readsFed() bool { return slices.ContainsFunc(l.personal, isFed) }

// checkLatent judges a user again, supposing that each condition on their attributes and relationships
// may yet be met. Otherwise a gain could be left waiting for a feed, which nothing judges.
func (g *guard) checkLatent(edit Edit[pdp.User], was, now person) error {
	waits := func(h holding) bool { return slices.ContainsFunc(h.constraints.appendLeaves(nil), (*leaf).readsFed) }
	if !slices.ContainsFunc(g.personal, (*leaf).readsFed) && !slices.ContainsFunc(was.holdings, waits) && !slices.ContainsFunc(now.holdings, waits) {
		return nil
	}
	if g.latent == nil {
		g.latent = g.latentGuard()
	}
	for _, p := range []*person{&was, &now} {
		hopeful := *p.subject
		hopeful.mayMeet = (*leaf).readsFed
		p.subject, p.listed, p.active = &hopeful, true, true
	}
	return asLatent(g.latent.checkChange(edit, was, now))
}

func asLatent(err error) error {
	return rephrase(err, func(gain string) string { return gain + " once the user's attributes or relationships allow it" })
}

// latentGuard lets the actor pass on what waits for them likewise, unless they are the one who feeds it.
func (g *guard) latentGuard() *guard {
	feeds := func(attribute *condition.Attribute) bool {
		switch attribute.Root {
		case condition.User:
			return g.mayFeed("user", attribute.Name) || g.mayFeed("user", attribute.Keys[0])
		case condition.Relationship:
			return g.mayFeed("relationship", attribute.Name)
		}
		return false
	}
	latent := *g
	latent.isLatent, latent.surroundings, latent.verdicts = true, map[string]*surroundings{}, map[string]error{}
	latent.actor = g.granterOf(g.actor.Actor, func(l *leaf) bool { return l.readsFed() && !slices.ContainsFunc(l.personal, feeds) })
	latent.actor.assignable, latent.actor.feeds = g.actor.assignable, g.actor.feeds
	return &latent
}

// liftedForAnybody includes the denies whose conditions do not hold for the user at present.
func (g *guard) liftedForAnybody(was, now person) []obstacle {
	was.subject, now.subject = anybody, anybody
	return g.lifted(g.assignedTo(was), g.assignedTo(now))
}
