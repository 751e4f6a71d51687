package store

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// memberBatch lets a batch work on members as their tenant's administrator sees them.
type memberBatch struct {
	Batch[pdp.User]
	view *tenantView
}

// editMembers is EditUsers for a tenant's administrator. confineToTenant checks the outcome again, under the lock.
func (s *Store) editMembers(ctx context.Context, actor Actor, batch Batch[pdp.User], options BatchOptions) (BatchResult, error) {
	v, err := s.viewFor(ctx, actor)
	if err != nil {
		return BatchResult{}, err
	}
	check := func(p *plan, user *pdp.User) error { return v.validateMember(p.before.snapshot, user) }
	result, err := s.Users().editMany(ctx, actor, memberBatch{batch, v}, options, check, func(*Tx, *plan) error { return nil })
	for i := range result.Changes {
		err = cmp.Or(err, v.reduceToMember(&result.Changes[i].Before), v.reduceToMember(&result.Changes[i].After))
	}
	if err != nil {
		return BatchResult{}, err
	}
	return result, nil
}

func (b memberBatch) Edit(name string, stored *pdp.User) *pdp.User {
	var present *pdp.User
	whole := &pdp.User{Username: name}
	if stored != nil && b.view.includes(stored) {
		present, whole = new(b.view.member(stored)), stored
	}
	edited := b.Batch.Edit(name, present)
	if edited == nil {
		return nil
	}
	wanted := *edited
	wanted.Roles = slices.Clone(wanted.Roles)
	for i, a := range wanted.Roles {
		isHeld := func(held pdp.Assignment) bool { return held.Role == a.Role && b.view.ownsAssignment(held) }
		if !b.view.roles[a.Role] && !slices.ContainsFunc(whole.Roles, isHeld) {
			b.Reject(name, pdp.Problem{Path: fmt.Sprintf("roles[%d].role", i), Message: fmt.Sprintf("unknown role %.80q", a.Role)})
			return nil
		}
	}
	if err := b.view.adoptMember(whole, &wanted); err != nil {
		b.Reject(name, pdp.Problem{Message: err.Error()})
		return nil
	}
	return &wanted
}

// Warn drops the store's warnings, which tell of what was revoked in any tenant.
func (memberBatch) Warn(string, string) {}

func (v *tenantView) reduceToMember(document *json.RawMessage) (err error) {
	if *document == nil {
		return nil
	}
	var user pdp.User
	if err = decode(*document, &user); err == nil {
		*document, err = encode(v.member(&user))
	}
	return err
}
