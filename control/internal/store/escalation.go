package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/escalation"
)

// guardEscalation refuses a plan by which anybody could gain what the actor does not hold.
func (p *plan) guardEscalation(ctx context.Context, tx *Tx, next *pdp.Model) error {
	// Breaking the glass for others is a right to be given by name. An administrator with limits has it by a wildcard.
	if p.sanction == brokenGlass && (!tx.actor.Administrator || p.users.list[0].name == tx.actor.Name) {
		return nil
	}
	return tx.guardGrant(ctx, p.before.Model, func(actor escalation.Actor) error {
		own, err := p.ownPolicies(ctx, tx)
		if err != nil {
			return err
		}
		return escalation.Check(ctx, actor, escalation.Write{
			Before: p.before.Model, After: next, Users: p.users.compared(), Resources: p.resources.compared(), OwnPolicies: own,
			Constrained: func() ([]pdp.Assignment, error) { return constrainedAssignments(ctx, tx) },
		})
	})
}

// guardGrant runs check unless the actor may do anything, and makes its refusal an Attempt.
func (tx *Tx) guardGrant(ctx context.Context, model *pdp.Model, check func(escalation.Actor) error) error {
	if tx.actor.Unlimited {
		return nil
	}
	actor := escalation.Actor{Name: tx.actor.Name, Groups: tx.actor.Groups, Address: tx.actor.Address, Time: tx.now}
	if host, _, err := net.SplitHostPort(actor.Address); err == nil {
		actor.Address = host
	}
	entry, err := users.byName(ctx, tx, actor.Name)
	if err != nil {
		return err
	}
	if entry != nil {
		actor.Entry = &entry.Value
	}
	// No deny binds them here, or nobody could remove one that binds everybody.
	if escalation.HoldsWithoutLimits(model, actor, RoleAdministrator) {
		return nil
	}
	err = check(actor)
	refusal, refused := errors.AsType[*escalation.Refusal](err)
	if !refused {
		return err
	}
	reason := refusal.Error()
	if tx.actor.Tenant != "" && refusal.Gain != "" && refusal.Tenant != tx.actor.Tenant {
		// What lies outside a tenant is not for its administrator to see.
		reason = fmt.Sprintf("%s would give access beyond the tenant %.80q", refusal.Deed, tx.actor.Tenant)
	}
	return &Attempt{Actor: tx.actor, Reason: "nobody may grant what they do not hold: " + reason}
}

func (es *edits[T]) compared() []escalation.Edit[T] {
	pairs := make([]escalation.Edit[T], len(es.list))
	for i, e := range es.list {
		pairs[i] = escalation.Edit[T]{Before: e.before, After: e.after}
	}
	return pairs
}

// constrainedAssignments gives each role with each of its constraints once, without tenant or times.
func constrainedAssignments(ctx context.Context, q Querier) ([]pdp.Assignment, error) {
	rows, _ := q.Query(ctx, `SELECT (SELECT name FROM roles WHERE id = role_id), constraints::text
		FROM (SELECT DISTINCT role_id, constraints FROM user_roles WHERE constraints IS NOT NULL AND active) AS constrained`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (a pdp.Assignment, err error) {
		var constraints []byte
		if err := row.Scan(&a.Role, &constraints); err != nil {
			return a, err
		}
		return a, decode(constraints, &a.Constraints)
	})
}

// ownPolicies names the edited policies that nobody but the present administrators of the actor's
// tenant has made or changed. Such a Deny binds its authors too, who must still be able to take it back.
func (p *plan) ownPolicies(ctx context.Context, tx *Tx) (map[string]bool, error) {
	if tx.actor.Tenant == "" || !p.policies.any() {
		return nil, nil
	}
	own := map[string]bool{}
	administering := slices.Collect(maps.Keys(withHeirs(p.before.Model, []string{RoleTenantAdmin}, func(*pdp.Role) bool { return true })))
	for _, e := range p.policies.list {
		if e.before == nil || e.before.Tenant != tx.actor.Tenant {
			continue
		}
		var theirs bool
		err := tx.QueryRow(ctx, `
			WITH history AS (SELECT id, action, actor, via FROM admin_log WHERE left(name, 255) = left($1, 255) AND name = $1 AND kind = $2)
			SELECT coalesce(bool_and(via <> 'admin_token' AND EXISTS (
				SELECT FROM users u JOIN user_roles a ON a.user_id = u.id JOIN roles r ON r.id = a.role_id
				WHERE u.username = actor AND r.name = ANY($3) AND a.tenant = $4)), false)
			FROM history WHERE id >= (SELECT max(id) FROM history WHERE action = 'create')`,
			e.name, KindPolicy, administering, tx.actor.Tenant).Scan(&theirs)
		if err != nil {
			return nil, err
		}
		own[e.name] = theirs
	}
	return own, nil
}
