package store

import (
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// What a tenant's administrator sends is checked here before it meets anything
// stored, so that the answer cannot depend on what they do not see.

// ownerMark stands between a tenant's name and the rest of a name that its administrator gives.
const ownerMark = ":"

func beyond(tenant, format string, args ...any) error {
	return refuse(ErrForbidden, "an administrator of the tenant %.80q cannot "+format, append([]any{tenant}, args...)...)
}

// ClaimTenant fills in the actor's tenant where none is named, and refuses another. It does nothing for an actor who has none.
func (a Actor) ClaimTenant(tenant *string) error {
	switch {
	case a.Tenant == "":
	case *tenant == "":
		*tenant = a.Tenant
	case *tenant != a.Tenant:
		return beyond(a.Tenant, "name another tenant")
	}
	return nil
}

// checkNewName keeps tenants to names of their own, since a name that is taken would tell of another's entry.
func (v *tenantView) checkNewName(kind, name string) error {
	switch {
	case v == nil:
		return nil
	case kind == KindUser && len(v.domains) == 0:
		return beyond(v.tenant, "add users, because the tenant has no attribute %s", domainsAttribute)
	case kind == KindUser && !v.ownsUsername(name):
		return beyond(v.tenant, "add the user %.80q, whose name is not at one of its domains: %s", name, summarize(v.domains))
	case kind == KindUser:
		return nil
	}
	if rest, own := strings.CutPrefix(name, v.tenant+ownerMark); !own || rest == "" || strings.Contains(rest, ownerMark) {
		return refuse(errSlip, "%v", beyond(v.tenant, "create the %s %.80q; name it like %.90q, with no further colon", kind, name, v.tenant+ownerMark+"NAME"))
	}
	return nil
}

// adopt turns an entry as the actor sent it into the entry to store. stored is nil for a new one.
func adopt[T any](v *tenantView, stored *Entry[T], sent *T) error {
	if v == nil {
		return nil
	}
	actor := Actor{Tenant: v.tenant}
	switch sent := any(sent).(type) {
	case *pdp.Role:
		return actor.ClaimTenant(&sent.Tenant)
	case *pdp.Policy:
		return actor.ClaimTenant(&sent.Tenant)
	case *pdp.User:
		whole := &pdp.User{Username: sent.Username}
		if stored != nil {
			whole = any(&stored.Value).(*pdp.User)
		}
		return v.adoptMember(whole, sent)
	}
	return nil
}

// adoptMember gives back to a member what the actor was not shown.
func (v *tenantView) adoptMember(whole, sent *pdp.User) error {
	if sent.Email != whole.Email || (sent.Active == nil) != (whole.Active == nil) || len(sent.Attributes) > 0 {
		return v.refuseSharedPart()
	}
	actor := Actor{Tenant: v.tenant}
	for i := range sent.Roles {
		if err := actor.ClaimTenant(&sent.Roles[i].Tenant); err != nil {
			return err
		}
	}
	for i := range sent.Relationships {
		if err := actor.ClaimTenant(&sent.Relationships[i].Tenant); err != nil {
			return err
		}
	}
	sent.Attributes = whole.Attributes
	sent.Roles = replaceOwn(whole.Roles, distinct(sent.Roles, identityOf), v.ownsAssignment)
	sent.Relationships = replaceOwn(whole.Relationships, sent.Relationships, v.ownsRelationship)
	return nil
}

func (v *tenantView) refuseSharedPart() error {
	return beyond(v.tenant, "change a user's email, active or attributes, which hold in every tenant")
}

// replaceOwn puts the wanted elements in the places of the owned ones, and any more at the end.
func replaceOwn[T any](present, wanted []T, owned func(T) bool) (merged []T) {
	for _, element := range present {
		if !owned(element) {
			merged = append(merged, element)
		} else if len(wanted) > 0 {
			merged, wanted = append(merged, wanted[0]), wanted[1:]
		}
	}
	return slices.Concat(merged, wanted)
}
