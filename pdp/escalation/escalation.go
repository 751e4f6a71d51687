// Package escalation checks that whoever changes a model gives nobody what they
// do not hold themselves. docs/escalation.md has the rules.
//
// A request is permitted if something supports it and no obstacle stops it, so
// only a new support or a lifted obstacle can gain anybody anything. Each is
// widened to a region of requests, all of which the actor must be shown to hold.
// What cannot be shown is refused.
//
// A write is judged in steps: the attributes of tenants and resources, then the
// rest of the model, then each user. A request that the whole write opens is
// opened by one of them.
package escalation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Actor is who makes a write, as they were before it.
type Actor struct {
	Name string
	// Entry is nil for someone outside the directory.
	Entry  *pdp.User
	Groups []string
	// Address and Time are those of the write. What ended before Time gives nothing.
	Address string
	Time    time.Time
}

// Edit changes one entry. Before is nil if it creates, and After if it deletes.
type Edit[T any] struct {
	Before, After *T
}

// Write is a change from one valid model to another.
type Write struct {
	// Before and After may be one model. Their users and resources are not read.
	Before, After *pdp.Model
	Users         []Edit[pdp.User]
	Resources     []Edit[pdp.Resource]
	// Constrained lists the assignments with constraints that any user had
	// before. It is called at most once, and never for a write to users alone.
	Constrained func() ([]pdp.Assignment, error)
	// OwnPolicies names the policies whose Deny rules and approvals are the actor's to lift.
	OwnPolicies map[string]bool
}

// Refusal is the error for what the actor may not do.
type Refusal struct {
	// Deed is the part of the write, Gain what it would give, and Lack why the
	// actor cannot give that. The last two are empty if they cannot be worked out.
	Deed, Gain, Lack string
	// Tenant is set if the gain lies in one tenant.
	Tenant string
}

func (r *Refusal) Error() string {
	if r.Gain == "" {
		return r.Deed
	}
	return fmt.Sprintf("%s would give %s, and %s", r.Deed, r.Gain, r.Lack)
}

// Check returns a *Refusal unless the actor holds all that anybody could gain by the write.
func Check(ctx context.Context, actor Actor, write Write) error {
	if ignoresCase(write.Before) != ignoresCase(write.After) {
		return &Refusal{Deed: "a change to the setting paths changes what every pattern matches, so it takes an administrator without limits"}
	}
	g := newGuard(ctx, actor, write)
	err := g.checkAttributes()
	if err == nil && write.After != write.Before {
		err = g.checkModel()
	}
	for i := 0; err == nil && i < len(write.Users); i++ {
		err = g.checkUser(write.Users[i])
	}
	return g.conclude(err)
}

// guard is one check in progress.
type guard struct {
	*reader
	ctx           context.Context
	write         Write
	before, after *catalog
	actor         *granter
	// personal are the leaves of either model that read something personal.
	personal []*leaf
	// captured is audience.captured for the holders of any role.
	captured []string
	// changedAttributes are those of tenants and resources.
	changedAttributes []changedAttribute
	constrained       []pdp.Assignment
	constrainedRead   bool
	// surroundings and verdicts are remembered because a directory repeats itself.
	surroundings map[string]*surroundings
	verdicts     map[string]error
	// latent is the guard for checkLatent, made when it is first needed. Only its own isLatent is set.
	latent   *guard
	isLatent bool
}

func newGuard(ctx context.Context, actor Actor, write Write) *guard {
	g := &guard{
		reader: newReader(actor.Time, ignoresCase(write.Before)), ctx: ctx, write: write,
		surroundings: map[string]*surroundings{}, verdicts: map[string]error{},
	}
	g.before = g.catalogOf(write.Before)
	if g.after = g.before; write.After != write.Before {
		g.after = g.catalogOf(write.After)
	}
	g.personal = slices.Concat(g.before.personal, g.after.personal)
	slices.SortFunc(g.personal, func(a, b *leaf) int { return cmp.Compare(a.number, b.number) })
	g.personal = slices.Compact(g.personal)
	g.findChangedAttributes()
	g.actor = g.granterOf(actor, nil)
	return g
}

// conclude refuses a write of which some part went unread.
func (g *guard) conclude(err error) error {
	if g.unread != "" {
		return &Refusal{Deed: "what this would give cannot be worked out, so it takes an administrator without limits: " + g.unread}
	}
	return err
}

func (g *guard) constrainedAssignments() (_ []pdp.Assignment, err error) {
	if !g.constrainedRead {
		g.constrained, err = g.write.Constrained()
		g.constrainedRead = true
	}
	return g.constrained, err
}

// blame names the part of the write that a refusal is about.
func blame(err error, format string, args ...any) error {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return &Refusal{fmt.Sprintf(format, args...), refusal.Gain, refusal.Lack, refusal.Tenant}
	}
	return err
}

func rephrase(err error, gain func(string) string) error {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		refusal.Gain = gain(refusal.Gain)
	}
	return err
}
