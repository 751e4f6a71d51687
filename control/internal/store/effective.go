package store

import (
	"context"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// RolePermission is a permission that a role grants or denies.
type RolePermission struct {
	pdp.Permission
	Deny      bool `json:"deny"`
	Inherited bool `json:"inherited"`
	// From is the nearest role that itself lists the permission.
	From string `json:"from"`
}

// RolePermissions returns a role's name and what it grants and denies, its own
// first. Nothing is inherited from or through a parent that is inactive or has expired.
func (s *Store) RolePermissions(ctx context.Context, role string) (name string, _ []RolePermission, err error) {
	if name, err = roleName(ctx, s.pool, role); err != nil {
		return "", nil, err
	}
	core, err := s.presentCore(ctx)
	if err != nil {
		return "", nil, err
	}
	knownRoles, knownPermissions := byName(roles, core.Model.Roles), byName(permissions, core.Model.Permissions)
	if knownRoles[name] == nil {
		return "", nil, roles.notFound(role)
	}
	type use struct {
		permission string
		deny       bool
	}
	listed, seen, now := []RolePermission{}, map[use]bool{}, time.Now()
	queue, queued := []string{name}, map[string]bool{name: true}
	for ; len(queue) > 0; queue = queue[1:] {
		from := knownRoles[queue[0]]
		if from.Name != name && (from.Active != nil || from.ExpiresAt != nil && !now.Before(*from.ExpiresAt)) {
			continue
		}
		for i, permission := range slices.Concat(from.Permissions, from.Denies) {
			if u := (use{permission, i >= len(from.Permissions)}); !seen[u] {
				copied, err := canonical(knownPermissions[permission]) // The core is shared.
				if err != nil {
					return "", nil, err
				}
				seen[u], listed = true, append(listed, RolePermission{*copied, u.deny, from.Name != name, from.Name})
			}
		}
		for _, parent := range from.Parents {
			if !queued[parent] {
				queued[parent], queue = true, append(queue, parent)
			}
		}
	}
	return name, listed, nil
}

func byName[T any](t *table[T], list []T) map[string]*T {
	index := make(map[string]*T, len(list))
	for i := range list {
		index[t.nameOf(&list[i])] = &list[i]
	}
	return index
}
