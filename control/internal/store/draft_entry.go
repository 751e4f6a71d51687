package store

import (
	"context"
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// RoleDraft has Role, Replaces or both, or else Delete, or else Roles.
type RoleDraft struct {
	Role     *pdp.Role  `json:"role,omitempty" doc:"A new role, or the whole of one that changes"`
	Replaces []string   `json:"replaces,omitempty" doc:"Assignments of these roles become assignments of the draft role, with the same tenant, times and constraints. With no draft role, they end"`
	User     string     `json:"user,omitempty" doc:"Replace only this user's assignments, and not every holder's"`
	Delete   string     `json:"delete,omitempty" doc:"A role to do without. Its assignments go with it, and nothing inherits from it"`
	Roles    []pdp.Role `json:"roles,omitempty" doc:"Several roles that are created or replaced together. It goes with no other key"`
}

// PolicyDraft has one of its three fields.
type PolicyDraft struct {
	Policy  *pdp.Policy `json:"policy,omitempty" doc:"A new policy, or the whole of one that changes"`
	Enforce string      `json:"enforce,omitempty" doc:"A stored policy to take out of shadow mode"`
	Delete  string      `json:"delete,omitempty" doc:"A policy to do without"`
}

func (r RoleDraft) fill(ctx context.Context, d *drafting) error {
	switch {
	case len(r.Roles) > 0:
		return r.fillSeveral(ctx, d)
	case (r.Role == nil && len(r.Replaces) == 0) == (r.Delete == ""):
		return invalid("", "give role, replaces or both, or else delete, or else roles")
	case r.User != "" && len(r.Replaces) == 0:
		return invalid("user", "this needs replaces, the roles that the user is to give up")
	case r.Delete != "":
		return r.fillDeletion(ctx, d)
	case r.Role != nil:
		if err := putDraft(ctx, d, &d.roles, r.Role); err != nil || len(r.Replaces) == 0 {
			return err
		}
	}
	return r.fillReplacement(ctx, d)
}

func (r RoleDraft) fillSeveral(ctx context.Context, d *drafting) error {
	if r.Role != nil || len(r.Replaces) > 0 || r.User != "" || r.Delete != "" {
		return invalid("roles", "this goes with no other key")
	}
	seen := map[string]bool{}
	for i := range r.Roles {
		role, path := &r.Roles[i], fmt.Sprintf("roles[%d]", i)
		if seen[role.Name] {
			return invalid(path, "the role %.80q is listed twice", role.Name)
		}
		seen[role.Name] = true
		if err := planDraft(ctx, d, &d.roles, role, path); err != nil {
			return err
		}
	}
	return d.check(ctx)
}

func (r RoleDraft) fillDeletion(ctx context.Context, d *drafting) error {
	stored, err := roles.find(ctx, d.tx, r.Delete)
	if err != nil {
		return err
	}
	if err := d.roles.add(stored, nil, ""); err != nil {
		return err
	}
	gone := stored.Value.Name
	heirs, err := roles.entries(ctx, d.tx, `WHERE t.id IN (SELECT role_id FROM role_parents WHERE parent_id = $1)`, stored.ID)
	if err != nil {
		return err
	}
	for _, heir := range heirs {
		orphan := heir.Value
		orphan.Parents = slices.DeleteFunc(slices.Clone(orphan.Parents), func(parent string) bool { return parent == gone })
		if err := d.roles.add(heir, &orphan, ""); err != nil {
			return err
		}
	}
	d.reassign = r.replacing(map[string]bool{gone: true})
	return d.check(ctx)
}

// fillReplacement refuses a misspelt name, which would otherwise pass for a draft that costs nobody anything.
func (r RoleDraft) fillReplacement(ctx context.Context, d *drafting) error {
	known, replaced := byName(roles, d.before.Model.Roles), map[string]bool{}
	for i, name := range r.Replaces {
		if replaced[name] = true; known[name] == nil {
			return invalid(fmt.Sprintf("replaces[%d]", i), "unknown role %.80q", name)
		}
	}
	if r.User != "" {
		user, err := users.byName(ctx, d.tx, r.User)
		if err != nil {
			return err
		}
		if user == nil || !slices.ContainsFunc(user.Value.Roles, func(held pdp.Assignment) bool { return replaced[held.Role] }) {
			return invalid("user", "no user %.80q is assigned any of the roles to replace", r.User)
		}
	}
	d.reassign = r.replacing(replaced)
	return nil
}

func (r RoleDraft) replacing(replaced map[string]bool) func(*pdp.User) []pdp.Assignment {
	return func(user *pdp.User) (assignments []pdp.Assignment) {
		for _, held := range user.Roles {
			if replaced[held.Role] && (r.User == "" || r.User == user.Username) {
				if r.Role == nil {
					continue
				}
				held.Role = r.Role.Name
			}
			assignments = append(assignments, held)
		}
		return assignments
	}
}

func (p PolicyDraft) fill(ctx context.Context, d *drafting) error {
	switch {
	case p.Policy != nil && p.Enforce == "" && p.Delete == "":
		return putDraft(ctx, d, &d.policies, p.Policy)
	case p.Policy != nil || (p.Enforce == "") == (p.Delete == ""):
		return invalid("", "give one of policy, enforce and delete")
	}
	stored, err := policies.find(ctx, d.tx, p.Enforce+p.Delete)
	if err != nil {
		return err
	}
	if p.Delete != "" {
		return d.policies.add(stored, nil, "")
	}
	enforced := stored.Value
	enforced.Mode = ""
	return putDraft(ctx, d, &d.policies, &enforced)
}

// putDraft plans to create or replace an entry. Its kind is its key in the draft.
func putDraft[T any](ctx context.Context, d *drafting, es *edits[T], value *T) error {
	if err := planDraft(ctx, d, es, value, es.table.kind); err != nil {
		return err
	}
	return d.check(ctx)
}

// planDraft leaves it to the caller to check the model that results.
func planDraft[T any](ctx context.Context, d *drafting, es *edits[T], value *T, path string) error {
	after, err := es.table.canonical(value)
	if err != nil {
		return under(path, err)
	}
	stored, err := es.table.byName(ctx, d.tx, es.table.nameOf(after))
	if err != nil {
		return err
	}
	return es.add(stored, after, path)
}
