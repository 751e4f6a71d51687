package store

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// domainsAttribute of a tenant lists the domains whose usernames are its members from the start.
const domainsAttribute = "member_domains"

// tenantView is the part of the model that a tenant's administrator sees. To
// them, whatever lies outside it does not exist. A nil view is the whole model.
type tenantView struct {
	tenant  string
	domains []string
	// defined has every role of the model. roles and permissions name the visible ones.
	defined            map[string]*pdp.Role
	roles, permissions map[string]bool
}

func newTenantView(ctx context.Context, q Querier, core *compiledCore, actor Actor) (*tenantView, error) {
	v := &tenantView{tenant: actor.Tenant, defined: byName(roles, core.Model.Roles), roles: map[string]bool{}, permissions: map[string]bool{}}
	if tenant := named(tenants, core.Model.Tenants, v.tenant); tenant != nil {
		v.domains = textsOf(tenant.Attributes[domainsAttribute])
	}
	self, err := users.byName(ctx, q, actor.Name)
	if err != nil {
		return nil, err
	}
	if self != nil {
		now := time.Now()
		for _, a := range self.Value.Roles {
			current := a.Active == nil && (a.StartsAt == nil || !now.Before(*a.StartsAt)) && (a.ExpiresAt == nil || now.Before(*a.ExpiresAt))
			if current && (a.Tenant == "" || a.Tenant == v.tenant) {
				v.reveal(a.Role)
			}
		}
	}
	isActors := func(group string) bool { return group == "*" || slices.Contains(actor.Groups, group) }
	for _, role := range v.defined {
		if role.Tenant == v.tenant || role.Public || slices.ContainsFunc(role.Groups, isActors) {
			v.reveal(role.Name)
		}
	}
	for _, name := range slices.Collect(maps.Keys(v.roles)) {
		role := v.defined[name]
		if v.reveal(role.Assigns...); role.Tenant == v.tenant && role.BreakGlass != nil {
			v.reveal(role.BreakGlass.Eligible...)
		}
	}
	return v, nil
}

// reveal adds roles with their ancestors and permissions, unless they are another tenant's.
func (v *tenantView) reveal(names ...string) {
	for _, name := range names {
		role := v.defined[name]
		if role == nil || v.roles[name] || role.Tenant != "" && role.Tenant != v.tenant {
			continue
		}
		v.roles[name] = true
		for _, permission := range slices.Concat(role.Permissions, role.Denies) {
			v.permissions[permission] = true
		}
		v.reveal(role.Parents...)
	}
}

// textsOf takes a text or a list.
func textsOf(attribute any) (texts []string) {
	list, isList := attribute.([]any)
	if !isList {
		list = []any{attribute}
	}
	for _, element := range list {
		if text, ok := element.(string); ok && text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

// viewFor returns nil unless the actor administers a tenant.
func (s *Store) viewFor(ctx context.Context, actor Actor) (v *tenantView, err error) {
	if actor.Tenant == "" {
		return nil, nil
	}
	err = s.readWithCore(ctx, func(tx pgx.Tx, core *compiledCore) error {
		v, err = newTenantView(ctx, tx, core, actor)
		return err
	})
	return v, err
}

// view is viewFor as the write found it. Its first call must come before the write saves anything.
func (tx *Tx) view(ctx context.Context) (*tenantView, error) {
	if tx.actor.Tenant == "" || tx.seen != nil {
		return tx.seen, nil
	}
	core, err := tx.store.coreAt(ctx, tx, tx.state)
	if err == nil {
		tx.seen, err = newTenantView(ctx, tx, core, tx.actor)
	}
	return tx.seen, err
}

func (v *tenantView) ownsAssignment(a pdp.Assignment) bool     { return a.Tenant == v.tenant }
func (v *tenantView) ownsRelationship(r pdp.Relationship) bool { return r.Tenant == v.tenant }

func (v *tenantView) ownsUsername(username string) bool {
	local, domain, _ := strings.Cut(username, "@")
	return local != "" && slices.ContainsFunc(v.domains, func(own string) bool { return strings.EqualFold(own, domain) })
}

// includes takes a pointer to an entry of any kind.
func (v *tenantView) includes(entry any) bool {
	if v == nil {
		return true
	}
	switch entry := entry.(type) {
	case *pdp.User:
		return v.ownsUsername(entry.Username) || slices.ContainsFunc(entry.Roles, v.ownsAssignment) || slices.ContainsFunc(entry.Relationships, v.ownsRelationship)
	case *pdp.Role:
		return entry.Tenant == v.tenant || entry.Tenant == "" && v.roles[entry.Name]
	case *pdp.Permission:
		return v.permissions[entry.Name]
	case *pdp.Policy:
		return entry.Tenant == v.tenant
	case *pdp.Tenant:
		return entry.Name == v.tenant
	}
	return false
}

// restrict is includes for a listing.
func (v *tenantView) restrict(where *conditions, kind string) {
	switch {
	case v == nil:
	case kind == KindUser:
		where.add(`t.id IN (SELECT user_id FROM user_roles WHERE tenant = ? UNION ALL SELECT user_id FROM user_relationships WHERE tenant = ?)`, v.tenant)
	case kind == KindRole:
		where.add(`t.name = ANY(?)`, slices.Collect(maps.Keys(v.roles)))
	case kind == KindPermission:
		where.add(`t.name = ANY(?)`, slices.Collect(maps.Keys(v.permissions)))
	case kind == KindPolicy:
		where.add(`t.tenant = ?`, v.tenant)
	case kind == KindTenant:
		where.add(`t.name = ?`, v.tenant)
	default:
		where.clauses = append(where.clauses, "false")
	}
}

// shown returns an included entry without what belongs to others.
func shown[T any](v *tenantView, entry Entry[T]) Entry[T] {
	if v == nil {
		return entry
	}
	switch value := any(&entry.Value).(type) {
	case *pdp.User:
		*value = v.member(value)
		// The row's own would tell of changes in other tenants.
		entry.Version, entry.UpdatedAt = versionOf(value), entry.CreatedAt
	case *pdp.Role:
		value.Groups, value.Assigns = nil, among(v.roles, value.Assigns)
		if glass := value.BreakGlass; glass != nil {
			value.BreakGlass = &pdp.BreakGlass{Eligible: append([]string{}, among(v.roles, glass.Eligible)...), Duration: glass.Duration}
		}
	}
	return entry
}

func (v *tenantView) member(user *pdp.User) pdp.User {
	return pdp.User{
		Username: user.Username, Email: user.Email, Active: user.Active,
		Roles: selected(user.Roles, v.ownsAssignment), Relationships: selected(user.Relationships, v.ownsRelationship),
	}
}

// versionOf is positive, and exact as a double.
func versionOf(member *pdp.User) int64 {
	encoded, _ := encode(member) // It came from JSON.
	sum := sha256.Sum256(encoded)
	return int64(binary.BigEndian.Uint64(sum[:])>>12) + 1
}

// findIn returns the whole of an entry that the view includes.
func findIn[T any](ctx context.Context, q Querier, v *tenantView, t *table[T], reference string) (*Entry[T], error) {
	entry, err := t.find(ctx, q, reference)
	if err == nil && !v.includes(&entry.Value) {
		return nil, t.notFound(reference)
	}
	return entry, err
}

// identifyIn is findIn for the id and name alone.
func identifyIn[T any](ctx context.Context, q Querier, v *tenantView, t *table[T], reference string) (id, name string, _ error) {
	if v == nil {
		return t.identify(ctx, q, reference)
	}
	entry, err := findIn(ctx, q, v, t, reference)
	if err != nil {
		return "", "", err
	}
	return entry.ID, t.nameOf(&entry.Value), nil
}

// ConfineRequest keeps a request that the actor wants evaluated within their tenant, if they have one.
func (s *Store) ConfineRequest(ctx context.Context, actor Actor, request *pdp.AccessRequest) error {
	if err := actor.ClaimTenant(&request.Tenant); err != nil || actor.Tenant == "" {
		return err
	}
	if request.Service == Service {
		return beyond(actor.Tenant, "evaluate requests to the service %s", Service)
	}
	if request.UserID == "" {
		return nil
	}
	member, err := s.Users().SeenBy(actor).Get(ctx, request.UserID)
	if errors.Is(err, ErrNotFound) || err == nil && member.Value.Username != request.UserID {
		return users.notFound(request.UserID)
	}
	return err
}
