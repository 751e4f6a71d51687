package bulk

import (
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// grant is what a row says of one assignment.
type grant struct {
	row  int
	role string
	// tenant is not given only if the file has no column for it.
	tenant              optional[string]
	active              optional[*bool]
	startsAt, expiresAt optional[*time.Time]
	constraints         optional[pdp.Condition]
	// number, if not zero, says which of the user's assignments of the role and tenant is meant.
	number      int
	emptyLimits []string
}

// over returns an assignment with what the grant says of it.
func (g *grant) over(a pdp.Assignment) pdp.Assignment {
	a.Role = g.role
	g.tenant.applyTo(&a.Tenant)
	g.active.applyTo(&a.Active)
	g.startsAt.applyTo(&a.StartsAt)
	g.expiresAt.applyTo(&a.ExpiresAt)
	g.constraints.applyTo(&a.Constraints)
	return a
}

// with adds what an assignment in a model file's form says.
func (g grant) with(a pdp.Assignment) grant {
	g.role = a.Role
	if a.Tenant != "" || !g.tenant.given {
		g.tenant = some(a.Tenant)
	}
	if a.Active != nil && *a.Active {
		g.active.given = true
	} else if a.Active != nil {
		g.active = some(a.Active)
	}
	if a.StartsAt != nil {
		g.startsAt = some(asStored(a.StartsAt))
	}
	if a.ExpiresAt != nil {
		g.expiresAt = some(asStored(a.ExpiresAt))
	}
	if a.Constraints != nil {
		g.constraints = some(a.Constraints)
	}
	return g
}

type roleInTenant struct{ role, tenant string }

// grants returns one for each of the row's roles.
func (r row) grants(common grant) (grants []grant) {
	before := len(r.mistakes)
	common.row, common.tenant = r.number, r.tenant()
	_, common.tenant.given = r.columns[keyTenant]
	common.startsAt, common.expiresAt = r.time(keyStartsAt), r.time(keyExpiresAt)
	common.constraints = readJSON[pdp.Condition](r, keyConstraints)
	if start, end := common.startsAt.value, common.expiresAt.value; len(r.mistakes) == before && start != nil && end != nil && !start.Before(*end) {
		r.warn(r.number, keyExpiresAt, "the assignment expires before it starts, so it never counts")
	}
	if cell, _ := r.cell(keyRoles); r.isJSONList(keyRoles) && strings.Contains(cell.Text, "{") {
		assignments := readJSON[[]pdp.Assignment](r, keyRoles).value
		for i, number := range numbersOf(assignments) {
			g := common.with(assignments[i])
			g.number = max(g.number, number)
			grants = append(grants, g)
		}
		return grants
	}
	names := r.list(keyRoles)
	grants = make([]grant, 0, len(names))
	for _, common.role = range union(nil, names) {
		grants = append(grants, common)
	}
	return grants
}

// numbersOf counts the assignments that share a role and tenant from 1. One that shares with none has zero.
func numbersOf(assignments []pdp.Assignment) []int {
	numbers, last := make([]int, len(assignments)), map[roleInTenant]int{}
	for i, a := range assignments {
		key := roleInTenant{a.Role, a.Tenant}
		if earlier, ok := last[key]; ok {
			numbers[earlier] = max(numbers[earlier], 1)
			numbers[i] = numbers[earlier] + 1
		}
		last[key] = i
	}
	return numbers
}

// union returns stored followed by the names that it lacks, each once.
func union(stored, names []string) []string {
	present := make(map[string]bool, len(stored)+len(names))
	for _, name := range stored {
		present[name] = true
	}
	merged := slices.Clip(stored)
	for _, name := range names {
		if !present[name] {
			merged, present[name] = append(merged, name), true
		}
	}
	return merged
}
