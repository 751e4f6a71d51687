package bulk

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

type roleKey[T any] struct {
	key string
	in  func(*pdp.Role) *T
}

var (
	roleLists = [...]roleKey[[]string]{
		{"parents", func(r *pdp.Role) *[]string { return &r.Parents }},
		{"permissions", func(r *pdp.Role) *[]string { return &r.Permissions }},
		{"denies", func(r *pdp.Role) *[]string { return &r.Denies }},
		{"groups", func(r *pdp.Role) *[]string { return &r.Groups }},
		{"assigns", func(r *pdp.Role) *[]string { return &r.Assigns }},
	}
	roleFlags = [...]roleKey[bool]{
		{"public", func(r *pdp.Role) *bool { return &r.Public }},
		{"emergency", func(r *pdp.Role) *bool { return &r.Emergency }},
		{"sensitive", func(r *pdp.Role) *bool { return &r.Sensitive }},
	}
)

// rolePatch is what a row says of a role.
type rolePatch struct {
	row                 int
	description, tenant optional[string]
	active              optional[*bool]
	expiresAt           optional[*time.Time]
	constraints         optional[pdp.Condition]
	breakGlass          optional[*pdp.BreakGlass]
	lists               [len(roleLists)][]string
	flags               [len(roleFlags)]optional[bool]
	attributes          []attributeValue
	emptyLimits         []string
}

// roleBatch is a store.Batch.
type roleBatch struct {
	*report
	names   []string
	patches map[string]*rolePatch
}

func newRoleBatch(r *report) *roleBatch {
	return &roleBatch{report: r, patches: map[string]*rolePatch{}}
}

func (b *roleBatch) readRow(r row, name string) {
	if earlier := b.patches[name]; earlier != nil {
		r.failIn(keyName, "row %d has the same role; merge the rows, with semicolons between the names in a cell", earlier.row)
		return
	}
	patch := &rolePatch{
		row: r.number, description: r.text(keyDescription), tenant: r.tenant(), active: r.active(), expiresAt: r.time(keyExpiresAt),
		constraints: readJSON[pdp.Condition](r, keyConstraints), breakGlass: readJSON[*pdp.BreakGlass](r, keyBreakGlass),
		attributes: r.attributeValues(), emptyLimits: r.emptyLimits(keyActive, keyExpiresAt),
	}
	for i, list := range roleLists {
		patch.lists[i] = r.list(list.key)
	}
	for i, flag := range roleFlags {
		patch.flags[i] = r.flag(flag.key)
	}
	b.names, b.patches[name] = append(b.names, name), patch
}

func (b *roleBatch) carryOut(ctx context.Context, model *store.Store, actor store.Actor, options store.BatchOptions) (Result, error) {
	if b.Full() {
		return Result{}, b.Err()
	}
	done, err := model.EditRoles(ctx, actor, b, options)
	return b.conclude(done, err, b.blame)
}

func (b *roleBatch) Names() []string { return b.names }

func (b *roleBatch) Edit(name string, stored *pdp.Role) *pdp.Role {
	patch, role := b.patches[name], pdp.Role{Name: name}
	if stored != nil {
		role = *stored
	} else {
		b.refuseEmpty(patch.row, patch.emptyLimits, "role")
	}
	patch.description.applyTo(&role.Description)
	patch.tenant.applyTo(&role.Tenant)
	patch.active.applyTo(&role.Active)
	patch.expiresAt.applyTo(&role.ExpiresAt)
	patch.constraints.applyTo(&role.Constraints)
	patch.breakGlass.applyTo(&role.BreakGlass)
	role.Attributes = b.withAttributes(patch.row, role.Attributes, patch.attributes)
	for i, flag := range roleFlags {
		patch.flags[i].applyTo(flag.in(&role))
	}
	for i, list := range roleLists {
		listed, names := patch.lists[i], list.in(&role)
		b.warnOfKept(patch.row, list.key, *names, listed)
		*names = union(*names, listed)
	}
	return &role
}

func (b *roleBatch) Reject(name string, problem pdp.Problem) {
	if patch := b.patches[name]; patch != nil {
		b.reject(patch.row, problem.Path, problem.Message)
	} else {
		b.add(0, problem)
	}
}

func (b *roleBatch) Warn(name, message string) { b.warnOfRestoration(b.patches[name].row, message) }

func (b *roleBatch) blame(message string) int {
	for _, name := range mentioned(message, store.KindRole) {
		if patch := b.patches[name]; patch != nil {
			return patch.row
		}
	}
	return 0
}
