package bulk

import (
	"context"
	"fmt"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// UserAssignment is a pdp.Assignment with its user.
type UserAssignment struct {
	User        string        `json:"user"`
	Role        string        `json:"role"`
	Tenant      string        `json:"tenant,omitempty"`
	Active      *bool         `json:"active,omitempty"`
	StartsAt    *time.Time    `json:"startsAt,omitempty"`
	ExpiresAt   *time.Time    `json:"expiresAt,omitempty"`
	Constraints pdp.Condition `json:"constraints,omitempty" doc:"notnull"`
}

// AssignmentList is the body of the bulk call.
type AssignmentList struct {
	Assignments []UserAssignment `json:"assignments"`
}

// Assign does what Store.Assign does for each of a list, all or none. Mistakes are a *pdp.InvalidError.
func Assign(ctx context.Context, model *store.Store, actor store.Actor, list AssignmentList, options store.BatchOptions) (Result, error) {
	if count := len(list.Assignments); count == 0 || count > sheet.MaxRows {
		message := fmt.Sprintf("expected from 1 to %d assignments, found %d", sheet.MaxRows, count)
		return Result{}, &pdp.InvalidError{Problems: []pdp.Problem{{Path: "assignments", Message: message}}}
	}
	batch := newUserBatch(&report{place: placeInList}, false)
	batch.merge = (*merger).addBeside
	for i, a := range list.Assignments {
		if err := actor.ClaimTenant(&a.Tenant); err != nil {
			if err = fmt.Errorf("assignments[%d]: %w", i, err); !options.DryRun {
				err = model.Report(ctx, actor, err)
			}
			return Result{}, err
		}
		g := grant{row: i + 1}.with(pdp.Assignment{Role: a.Role, Tenant: a.Tenant, Active: a.Active, StartsAt: a.StartsAt, ExpiresAt: a.ExpiresAt, Constraints: a.Constraints})
		batch.addGrants(batch.patchOf(a.User, g.row), []grant{g})
	}
	result, err := batch.carryOut(ctx, model, actor, options)
	result.Rows = len(list.Assignments)
	return result, err
}

func placeInList(row int, key, message string) pdp.Problem {
	path := fmt.Sprintf("assignments[%d]", row-1)
	switch key {
	case "":
	case keyUsername:
		path += ".user"
	case keyRoles:
		path += ".role"
	default:
		path += "." + key
	}
	return pdp.Problem{Path: path, Message: message}
}

// addBeside adds each grant beside the user's other assignments of the role, but in place of one that differs only in being active.
func (m *merger) addBeside() {
	identity := func(a pdp.Assignment) string {
		a.Active = nil
		return jsonOf(a)
	}
	places, rows := map[string][]int{}, map[string]int{}
	for place, a := range m.stored {
		places[identity(a)] = append(places[identity(a)], place)
	}
	for i := range m.grants {
		g := &m.grants[i]
		g.active.given = true
		key := identity(g.over(pdp.Assignment{}))
		if rows[key] > 0 {
			m.fail(g.row, "", "it repeats assignments[%d]", rows[key]-1)
			continue
		}
		if rows[key] = g.row; places[key] == nil {
			m.add(g)
		}
		for _, place := range places[key] {
			m.change(place, g)
		}
	}
}
