package store

import (
	"context"
	"maps"
	"net"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/pdp"
)

// standing is how well a model provides for its own administration. No write may lower it.
type standing int

const (
	noAdministrator standing = iota
	// barredAdministrator is an active user who holds SYSTEM_ADMIN without
	// limits, but whom a deny stops, at least from where the write comes.
	barredAdministrator
	ableAdministrator
)

// repairs are the requests that an administrator needs to undo any write.
var repairs = []struct{ method, route string }{
	{"POST", "apply"},
	{"GET", "export"},
	{"POST", "users"},
	{"PUT", "users/any"},
	{"POST", "roles/any"},
	{"DELETE", "roles/any/any"},
	{"PUT", "role-definitions/any"},
	{"PUT", "policies/any"},
	{"DELETE", "policies/any"},
}

// administratorsBefore returns noAdministrator, at no cost, for a write that cannot affect one.
func (p *plan) administratorsBefore(ctx context.Context, tx *Tx) (standing, error) {
	if len(p.changes()) == len(p.users.list) {
		full := fullRoles(p.before.Model)
		if !slices.ContainsFunc(p.users.list, func(e *edit[pdp.User]) bool { return e.before != nil && holdsAny(e, full) }) {
			return noAdministrator, nil
		}
	}
	return administrators(ctx, tx, p.before)
}

// keepAdministrator runs under the state row's lock, so two writes cannot each count on the other's user.
func keepAdministrator(ctx context.Context, tx *Tx, after *compiledCore, before standing) error {
	if before == noAdministrator {
		return nil
	}
	now, err := administrators(ctx, tx, after)
	switch {
	case err != nil || now >= before:
		return err
	case now == noAdministrator:
		return refuse(ErrConflict, "this would remove the last administrator: some active user must hold %s with no tenant, times or constraints", RoleAdministrator)
	}
	return refuse(ErrConflict, "this would lock out the last administrator: a deny on the service %s would stop every user who holds %s without limits", Service, RoleAdministrator)
}

// fullRoles names SYSTEM_ADMIN and the roles that inherit it without limits.
func fullRoles(model *pdp.Model) map[string]bool {
	return withHeirs(model, []string{RoleAdministrator}, func(role *pdp.Role) bool {
		return role.Active == nil && role.ExpiresAt == nil && role.Constraints == nil
	})
}

// administrators stops at the first who is able.
func administrators(ctx context.Context, tx *Tx, core *compiledCore) (standing, error) {
	roleIDs, err := idsByName(ctx, tx, `SELECT name, id FROM roles WHERE name = ANY($1)`, slices.Collect(maps.Keys(fullRoles(core.Model))))
	if err != nil {
		return noAdministrator, err
	}
	best := noAdministrator
	for _, roleID := range roleIDs {
		for last := uuid.Nil.String(); ; {
			holders, err := users.entries(ctx, tx, `WHERE t.id = ANY(ARRAY(
				SELECT user_id FROM user_roles a WHERE role_id = $1 AND user_id > $2 AND active AND tenant IS NULL
					AND (starts_at IS NULL OR starts_at <= $3) AND expires_at IS NULL AND constraints IS NULL
				ORDER BY user_id LIMIT 20)) ORDER BY t.id`, roleID, last, tx.now)
			if err != nil {
				return noAdministrator, err
			}
			if len(holders) == 0 {
				break
			}
			for _, holder := range holders {
				if last = holder.ID; holder.Value.Active != nil {
					continue
				}
				if able, err := canRepair(ctx, tx, core, &holder.Value); err != nil || able {
					return ableAdministrator, err
				}
				best = barredAdministrator
			}
		}
	}
	return best, nil
}

// canRepair asks the engine about now and about the far future, when every
// deny that is to start has started. The user is taken to be where the actor is.
func canRepair(ctx context.Context, tx *Tx, core *compiledCore, user *pdp.User) (bool, error) {
	address := tx.actor.Address
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	record, err := core.snapshot.CompileUser(user)
	if err != nil {
		return false, err
	}
	// A multiple of 400 years keeps the day of the week.
	for _, moment := range []time.Time{tx.now, tx.now.AddDate(400, 0, 0)} {
		for _, repair := range repairs {
			path := "/api/v1/" + repair.route
			request := &pdp.AccessRequest{
				UserID: user.Username, Service: Service, Resource: path, Action: repair.method,
				Environment: pdp.Environment{Time: moment, IPAddress: address},
				HTTP:        pdp.HTTPRequest{Method: repair.method, Path: path},
			}
			source := &resourceSource{prefixes: core.ResourcePrefixes}
			decision := core.snapshot.DecideWith(request, pdp.Records{User: record, Resources: source})
			if len(source.missing) > 0 {
				decision, err = evaluate(ctx, tx, request, (*pdp.Snapshot).DecideWith, func(state) (*compiledCore, error) { return core, nil })
			}
			if err != nil || decision.Verdict != pdp.Permit {
				return false, err
			}
		}
	}
	return true, nil
}
