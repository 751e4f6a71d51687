package store

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Assigned is an assignment with its history.
type Assigned struct {
	pdp.Assignment
	ID         string    `json:"id"`
	AssignedBy string    `json:"assignedBy"`
	AssignedAt time.Time `json:"assignedAt"`
	// ByHand is false if the assignment follows an applied file.
	ByHand bool `json:"byHand"`
}

// Assignments returns a user's assignments in order, lapsed ones too, and the user.
func (s *Store) Assignments(ctx context.Context, user string) (Entry[pdp.User], []Assigned, error) {
	return s.AssignmentsSeenBy(ctx, Actor{}, user)
}

// AssignmentsSeenBy is Assignments, confined to the actor's tenant if they have one.
func (s *Store) AssignmentsSeenBy(ctx context.Context, actor Actor, user string) (holder Entry[pdp.User], assigned []Assigned, _ error) {
	v, err := s.viewFor(ctx, actor)
	if err != nil {
		return holder, nil, err
	}
	err = s.snapshot(ctx, func(tx pgx.Tx) error {
		found, err := findIn(ctx, tx, v, users, user)
		if err != nil {
			return err
		}
		holder = shown(v, *found)
		assigned, err = readAssigned(ctx, tx, found.ID)
		assigned = slices.DeleteFunc(assigned, func(a Assigned) bool { return v != nil && !v.ownsAssignment(a.Assignment) })
		return err
	})
	return holder, assigned, err
}

func readAssigned(ctx context.Context, q Querier, userID string) ([]Assigned, error) {
	rows, _ := q.Query(ctx, `SELECT id::text, assigned_by, assigned_at, by_hand, `+assignmentDocument+`
		FROM user_roles t WHERE user_id = $1 ORDER BY position`, userID)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (a Assigned, err error) {
		var document []byte
		if err := row.Scan(&a.ID, &a.AssignedBy, &a.AssignedAt, &a.ByHand, &document); err != nil {
			return a, err
		}
		a.AssignedAt = a.AssignedAt.UTC()
		return a, decode(document, &a.Assignment)
	})
}

// Assign adds an assignment, beside any others of that role. If the user has
// the very same one, nothing changes and added is false. One that differs only
// in being active is replaced. ifVersion is the user's, or zero for any.
func (s *Store) Assign(ctx context.Context, actor Actor, user string, ifVersion int64, assignment pdp.Assignment) (result Assigned, added bool, _ Position, _ error) {
	wanted, err := canonical(&assignment)
	if err == nil {
		err = s.Report(ctx, actor, actor.ClaimTenant(&wanted.Tenant))
	}
	if err != nil {
		return Assigned{}, false, Position{}, err
	}
	var (
		userID string
		place  int
	)
	position, err := s.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		holder, err := findAt(ctx, tx, users, user, ifVersion)
		if err != nil {
			return err
		}
		if role, err := roleName(ctx, tx, wanted.Role); err == nil {
			wanted.Role = role
		} else if !errors.Is(err, ErrNotFound) {
			return err
		} else if actor.Tenant != "" {
			return invalid("role", "unknown role %.80q", wanted.Role) // The engine would suggest any tenant's.
		}
		// Checked alone, so that an error's path starts at the assignment.
		if _, err := p.before.snapshot.CompileUser(&pdp.User{Username: holder.Value.Username, Roles: []pdp.Assignment{*wanted}}); err != nil {
			return reword(err, func(problem *pdp.Problem) {
				problem.Path = strings.TrimPrefix(strings.TrimPrefix(problem.Path, "roles[0]"), ".")
			})
		}
		after := holder.Value
		after.Roles, place = withAssignment(after.Roles, *wanted)
		userID, p.action = holder.ID, ActionAssign
		err = p.users.add(holder, &after, "")
		added = p.users.any()
		return err
	}, func(tx *Tx) error {
		all, err := readAssigned(ctx, tx, userID)
		if err == nil {
			result = all[place]
		}
		return err
	})
	return result, added, position, err
}

func withAssignment(held []pdp.Assignment, wanted pdp.Assignment) (_ []pdp.Assignment, place int) {
	opposite := wanted
	if opposite.Active = nil; wanted.Active == nil {
		opposite.Active = new(false)
	}
	identity, oppositeIdentity := identityOf(&wanted), identityOf(&opposite)
	held = slices.DeleteFunc(slices.Clone(held), func(a pdp.Assignment) bool { return identityOf(&a) == oppositeIdentity })
	if place = slices.IndexFunc(held, func(a pdp.Assignment) bool { return identityOf(&a) == identity }); place >= 0 {
		return held, place
	}
	return append(held, wanted), len(held)
}

// Revoke removes the user's every assignment of a role, or only those for one
// tenant if that is not empty, and returns them. It is ErrNotFound if there is none.
func (s *Store) Revoke(ctx context.Context, actor Actor, user string, ifVersion int64, role, tenant string) (revoked []pdp.Assignment, _ Position, _ error) {
	if err := s.Report(ctx, actor, actor.ClaimTenant(&tenant)); err != nil {
		return nil, Position{}, err
	}
	position, err := s.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		holder, err := findAt(ctx, tx, users, user, ifVersion)
		if err != nil {
			return err
		}
		// A tenant's administrator also sees assignments of roles that they cannot read.
		if name, err := roleName(ctx, tx, role); err == nil {
			role = name
		} else if actor.Tenant == "" || !errors.Is(err, ErrNotFound) {
			return err
		}
		after := holder.Value
		after.Roles = nil
		for _, a := range holder.Value.Roles {
			if a.Role == role && (tenant == "" || a.Tenant == tenant) {
				revoked = append(revoked, a)
			} else {
				after.Roles = append(after.Roles, a)
			}
		}
		if revoked == nil && tenant != "" {
			return refuse(ErrNotFound, "the user %q is not assigned the role %q for the tenant %.80q", after.Username, role, tenant)
		} else if revoked == nil {
			return refuse(ErrNotFound, "the user %q is not assigned the role %q", after.Username, role)
		}
		p.action = ActionRevoke
		return p.users.add(holder, &after, "")
	}, nil)
	return revoked, position, err
}

// roleName finds only, within a write, a role that its actor can see.
func roleName(ctx context.Context, q Querier, reference string) (name string, err error) {
	var v *tenantView
	if tx, writing := q.(*Tx); writing {
		if v, err = tx.view(ctx); err != nil {
			return "", err
		}
	}
	_, name, err = identifyIn(ctx, q, v, roles, reference)
	return name, err
}
