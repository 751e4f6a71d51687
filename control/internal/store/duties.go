package store

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// guardDuties refuses every way to a sensitive role but an approved request and
// a broken glass, whoever the actor is. docs/duties.md gives the reasons.
func (p *plan) guardDuties(ctx context.Context, tx *Tx, next *pdp.Model) error {
	was := sensitiveIn(p.before.Model)
	// A mark counts on either side of the write, so that no write both removes it and profits.
	sensitive := sensitiveIn(next)
	maps.Copy(sensitive, was)
	if len(sensitive) == 0 || p.sanction != unsanctioned {
		return nil
	}
	if len(was) == 0 && !p.byHand && tx.actor.Administrator {
		// An export is being restored, and there is nobody yet who could approve.
		if populated, err := hasUsers(ctx, tx); err != nil || !populated {
			return err
		}
	}
	for _, e := range p.roles.list {
		if err := p.guardSensitiveRole(ctx, tx, next, e, sensitive); err != nil {
			return err
		}
	}
	for _, e := range p.users.list {
		if err := guardSensitiveAssignments(e, sensitive, tx.now); err != nil {
			return err
		}
	}
	return nil
}

func sensitiveIn(model *pdp.Model) map[string]bool {
	names := map[string]bool{}
	for i := range model.Roles {
		if role := &model.Roles[i]; role.Sensitive {
			names[role.Name] = true
		}
	}
	return names
}

func guardSensitiveAssignments(e *edit[pdp.User], sensitive map[string]bool, now time.Time) error {
	if e.deletes() {
		return nil
	}
	for i := range e.after.Roles {
		wanted := &e.after.Roles[i]
		switch {
		case !sensitive[wanted.Role] || !isLive(wanted, now):
		case e.before == nil || !hasAtLeast(e.before.Roles, wanted, now):
			return refuse(ErrForbidden, "the role %q is sensitive, so giving it to %.80q, or more of it than they have, "+
				"takes a role request and another administrator's approval", wanted.Role, e.name)
		case e.before.Active != nil && e.after.Active == nil:
			return refuse(ErrForbidden, "reactivating %.80q would give back the sensitive role %q; revoke it first, and then make a role request", e.name, wanted.Role)
		}
	}
	return nil
}

// isLive reports whether an assignment counts now or will.
func isLive(a *pdp.Assignment, now time.Time) bool {
	return a.Active == nil && (a.ExpiresAt == nil || a.ExpiresAt.After(now))
}

// hasAtLeast reports whether one of the held assignments counts wherever the wanted one would, from now on.
func hasAtLeast(held []pdp.Assignment, wanted *pdp.Assignment, now time.Time) bool {
	if wanted.StartsAt != nil && wanted.StartsAt.After(now) {
		now = *wanted.StartsAt
	}
	return slices.ContainsFunc(held, func(a pdp.Assignment) bool {
		return a.Role == wanted.Role && a.Active == nil && (a.Tenant == "" || a.Tenant == wanted.Tenant) &&
			(a.StartsAt == nil || !a.StartsAt.After(now)) && !endsEarlier(a.ExpiresAt, wanted.ExpiresAt) &&
			(a.Constraints == nil || sameJSON(a.Constraints, wanted.Constraints))
	})
}

func (p *plan) guardSensitiveRole(ctx context.Context, tx *Tx, next *pdp.Model, e *edit[pdp.Role], sensitive map[string]bool) error {
	if !sensitive[e.name] {
		return nil
	}
	wasMarked := e.before != nil && e.before.Sensitive
	if wasMarked && (e.deletes() || !e.after.Sensitive) {
		// A file that has merely lost the key must not do it, even with the admin token.
		if !tx.actor.Unlimited || !p.byHand {
			return refuse(ErrForbidden, "the role %q is sensitive, so before it can lose its mark or be deleted, "+
				"a role request to unmark it needs another administrator's approval", e.name)
		}
		if e.deletes() {
			return nil
		}
	}
	inheritsMarked := slices.ContainsFunc(e.after.Parents, func(name string) bool { return sensitive[name] })
	if (wasMarked || inheritsMarked) && opensWider(e.before, e.after) {
		return refuse(ErrForbidden, "the role %q is sensitive, and this would let users take it without approval; "+
			"have it unmarked by a role request, change it, and mark it again", e.name)
	}
	if gain := gainOf(e.before, e.after, sensitive); gain != "" {
		return p.refuseIfObtainable(ctx, tx, next, e.name, gain)
	}
	return nil
}

// opensWider reports whether a role gains a way to be held that needs no assignment. before may be nil.
func opensWider(before, after *pdp.Role) bool {
	switch {
	case after.Public || len(after.Groups) > 0:
		return true
	case after.BreakGlass == nil:
		return false
	case before == nil || before.BreakGlass == nil:
		return true
	}
	isNew := func(name string) bool { return !slices.Contains(before.BreakGlass.Eligible, name) }
	return slices.ContainsFunc(after.BreakGlass.Eligible, isNew) || longestBreak(after) > longestBreak(before) ||
		before.Tenant != "" && after.Tenant != before.Tenant
}

// gainOf says how an edit gives a role's holders more of a sensitive role, or returns "".
func gainOf(before, after *pdp.Role, sensitive map[string]bool) string {
	for _, parent := range after.Parents {
		if sensitive[parent] && (before == nil || !slices.Contains(before.Parents, parent)) {
			return "making it inherit the sensitive role \"" + parent + "\""
		}
	}
	switch {
	case before == nil:
		return ""
	case before.Active != nil && after.Active == nil:
		return "reactivating it"
	case endsEarlier(before.ExpiresAt, after.ExpiresAt):
		return "extending it"
	case before.Constraints != nil && !sameJSON(before.Constraints, after.Constraints):
		return "changing its constraints"
	}
	return ""
}

// refuseIfObtainable refuses a gain if anybody is assigned the role or an heir of it, or can take one by breaking the glass.
func (p *plan) refuseIfObtainable(ctx context.Context, tx *Tx, next *pdp.Model, role, gain string) error {
	heirs := heirsIn(next)(role)
	for i := range next.Roles {
		if heir := &next.Roles[i]; heirs[heir.Name] && heir.BreakGlass != nil {
			return refuse(ErrForbidden, "the role %q is sensitive, and %s would reach, without approval, whoever breaks the glass for %q", role, gain, heir.Name)
		}
	}
	ids, err := idsByName(ctx, tx, `SELECT name, id FROM roles WHERE name = ANY($1)`, slices.Collect(maps.Keys(heirs)))
	if err != nil {
		return err
	}
	var holders []string
	err = tx.QueryRow(ctx, `SELECT ARRAY(SELECT to_json(username)::text FROM users WHERE id = ANY(ARRAY(
		SELECT user_id FROM user_roles WHERE role_id = ANY($1) AND active AND coalesce(expires_at > $2, true) LIMIT 100)) ORDER BY 1)`,
		slices.Collect(maps.Values(ids)), tx.now).Scan(&holders)
	if err != nil || len(holders) == 0 {
		return err
	}
	return refuse(ErrForbidden, "the role %q is sensitive, and %s would reach its holders without approval: %s; "+
		"revoke it from them first, or have it unmarked by a role request", role, gain, summarize(holders))
}
