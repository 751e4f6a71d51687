package escalation

import (
	"fmt"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// rights is what some roles and policies give a subject, and take.
type rights struct {
	supports    []support
	obstacles   []obstacle
	powers      []power
	memberships []membership
}

func (r *rights) add(more rights) {
	r.supports, r.obstacles = append(r.supports, more.supports...), append(r.obstacles, more.obstacles...)
	r.powers, r.memberships = append(r.powers, more.powers...), append(r.memberships, more.memberships...)
}

// origin is a role's permission, a policy's rule, or a separation.
type origin struct {
	role, permission, policy, separation string
	// rank orders the rules of different policies, and position those of one.
	rank, position int
}

func (o *origin) String() string {
	switch {
	case o.policy != "":
		return fmt.Sprintf("the policy %.80q", o.policy)
	case o.separation != "":
		return fmt.Sprintf("the separation %.80q", o.separation)
	case o.permission == "":
		return fmt.Sprintf("a separation of the role %.80q", o.role)
	}
	return fmt.Sprintf("the permission %.80q of the role %.80q", o.permission, o.role)
}

// support permits the requests in its region that meet when, unless an obstacle stops them.
type support struct {
	region
	origin origin
	when   *formula
	// inOutage is for an emergency role.
	inOutage bool
}

// gives reports whether s supports all of other, leaving the time aside.
func (s *support) gives(other *support) bool {
	return (s.inOutage || !other.inOutage) && (s.feeds() || !other.feeds()) && s.covers(&other.region, resource.Exact) && other.when.implies(s.when)
}

func (s *support) feeds() bool { return s.action == feedAction && s.service == reservedService }

// beats reports whether a Permit rule that fires prevails over an obstacle.
func (s *support) beats(o *obstacle) bool {
	switch {
	case s.origin.policy == "" || o.origin.policy == "" || o.approval != nil:
		return false
	case s.origin.policy == o.origin.policy:
		return s.origin.position < o.origin.position
	}
	return s.origin.rank > o.origin.rank
}

// obstacle stops the requests in its region, in any letter case, that do not meet unless.
type obstacle struct {
	region
	origin origin
	unless *formula
	// shielded is for a Deny rule after a Permit rule of its own policy.
	shielded bool
	approval *approval
}

// approval is what a second approval asks.
type approval struct {
	// binds names the transaction's id and what else the approval is bound to.
	binds string
	wait  time.Duration
}

// asksAllOf reports whether getting past o is as hard as getting past other, where both apply.
func (o *obstacle) asksAllOf(other *obstacle) bool {
	return o.approval == nil || other.approval != nil && o.approval.binds == other.approval.binds && o.approval.wait <= other.approval.wait
}

// replaces reports whether o stops all that former did, leaving the time aside.
func (o *obstacle) replaces(former *obstacle) bool {
	return o.origin.policy == former.origin.policy && o.origin.rank >= former.origin.rank && (o.approval == nil) == (former.approval == nil) &&
		o.asksAllOf(former) && o.covers(&former.region, resource.IgnoringCase) && o.unless.implies(former.unless)
}

// power lets its holder hand out a role, or take it by breaking the glass.
type power struct {
	role, tenant string
	window
	when *formula
	// glass is the longest time for which the role can be taken, or zero if the power is to assign it.
	glass time.Duration
}

func (p *power) includes(other *power) bool {
	return p.role == other.role && (p.glass == 0) == (other.glass == 0) && p.glass >= other.glass &&
		coversTenant(p.tenant, other.tenant) && p.contains(other.window) && other.when.implies(p.when)
}

// membership is the holding of a separated role.
type membership struct {
	role   *role
	tenant string
	window
}

// lookup finds what may stand in for an entry: first, because it usually does,
// whatever has the same permission or policy.
type lookup[T any] struct {
	all    []T
	byName map[[2]string][]*T
}

func (o *origin) name() [2]string { return [2]string{o.permission, o.policy} }

func newLookup[T any](all []T, originOf func(*T) *origin) *lookup[T] {
	l := &lookup[T]{all, make(map[[2]string][]*T, len(all))}
	for i := range all {
		name := originOf(&all[i]).name()
		l.byName[name] = append(l.byName[name], &all[i])
	}
	return l
}

func supportsIn(lists ...[]support) *lookup[support] {
	return newLookup(slices.Concat(lists...), func(s *support) *origin { return &s.origin })
}

func obstaclesIn(lists ...[]obstacle) *lookup[obstacle] {
	return newLookup(slices.Concat(lists...), func(o *obstacle) *origin { return &o.origin })
}

// gaps returns the parts of a window for which nothing stands in. standsIn gives an entry's window if it does.
func (l *lookup[T]) gaps(like *origin, during window, standsIn func(*T) (window, bool)) []window {
	left := []window{during}
	closes := func(entry *T) bool {
		if taken, ok := standsIn(entry); ok {
			left = without(left, taken)
		}
		return len(left) == 0
	}
	if slices.ContainsFunc(l.byName[like.name()], closes) {
		return nil
	}
	for i := range l.all {
		if closes(&l.all[i]) {
			return nil
		}
	}
	return left
}
