package escalation

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// CheckCredential returns a *Refusal unless the actor holds all that a token or
// a password of the owner's does. Those bring no groups, so even one's own can shed a deny.
func CheckCredential(ctx context.Context, actor Actor, model *pdp.Model, owner *pdp.User) error {
	if owner.Username == actor.Name && len(actor.Groups) == 0 {
		return nil
	}
	g := newGuard(ctx, actor, Write{Before: model, After: model})
	bare := subject{mark: asNow, name: owner.Username, entry: owner, knowsGroups: true, relationships: owner.Relationships, peers: []*subject{g.actor.subject}}
	err := g.checkCredential(bare)
	if err == nil {
		bare.mayMeet = (*leaf).readsFed
		err = asLatent(g.latentGuard().checkCredential(bare))
	}
	return g.conclude(blame(err, "a credential of the user %.80q", owner.Username))
}

// checkCredential takes the owner without groups.
func (g *guard) checkCredential(bare subject) error {
	rightsOf := func(s *subject) rights {
		all := g.assignedTo(g.personOf(s, bare.entry))
		all.add(g.after.surroundingsOf(s).common)
		return all
	}
	var had rights
	if bare.name == g.actor.Name {
		grouped := bare
		grouped.mark, grouped.groups = asFormerly, g.actor.Groups
		had, bare.peers = rightsOf(&grouped), append(bare.peers, &grouped)
	}
	has := rightsOf(&bare)
	to := audience{subject: &bare, bound: [][]obstacle{has.obstacles}}
	if err := g.giveNew(had, has, to); err != nil {
		return err
	}
	return g.lift(g.lifted(had, has), has.supports, to)
}

// CheckSidecarToken returns a *Refusal unless the actor holds all of the reserved
// service for as long as the token lasts. A nil expiresAt is never.
func CheckSidecarToken(ctx context.Context, actor Actor, model *pdp.Model, expiresAt *time.Time) error {
	g := newGuard(ctx, actor, Write{Before: model, After: model})
	gain := support{region: region{g.pattern("*"), anyAction, reservedService, "", g.future.between(nil, expiresAt)}, when: always}
	return g.conclude(blame(g.demand(&gain, audience{}, func() string { return "for as long as it lasts" }), "a sidecar token"))
}
