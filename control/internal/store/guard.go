package store

import (
	"maps"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// guardAdministration keeps someone who may edit the model from making
// administrators, themselves included, and from unmaking them.
func (p *plan) guardAdministration(actor Actor, next *pdp.Model) error {
	if actor.Administrator {
		return nil
	}
	forbid := func(kind, name, reason string) error {
		return refuse(ErrForbidden, "only an administrator may change the %s %.80q, because %s", kind, name, reason)
	}
	const namesService = "it names the service " + Service
	for _, e := range p.permissions.list {
		if slices.ContainsFunc(e.sides(), func(side *pdp.Permission) bool { return side.Service == Service }) {
			return forbid(KindPermission, e.name, namesService)
		}
	}
	for _, e := range p.policies.list {
		if slices.ContainsFunc(e.sides(), governsAdministration) {
			return forbid(KindPolicy, e.name, namesService)
		}
	}
	reaching := administrativeRoles(p.before.Model)
	if next != p.before.Model {
		maps.Copy(reaching, administrativeRoles(next))
	}
	for _, e := range p.roles.list {
		if reaching[e.name] {
			return forbid(KindRole, e.name, "it has or would have a permission on the service "+Service)
		}
	}
	for _, e := range p.users.list {
		if holdsAny(e, reaching) {
			return forbid(KindUser, e.name, "they hold or would hold a role with a permission on the service "+Service)
		}
	}
	if p.changesSettings() && settingsBearOnAdministration(next) {
		return refuse(ErrForbidden, "only an administrator may change the settings, because policies or conditions on the service %s depend on them", Service)
	}
	return nil
}

func governsAdministration(policy *pdp.Policy) bool {
	return slices.Contains(policy.Target.Services, Service)
}

func settingsBearOnAdministration(model *pdp.Model) bool {
	return slices.ContainsFunc(model.Policies, func(p pdp.Policy) bool { return governsAdministration(&p) }) ||
		slices.ContainsFunc(model.Permissions, func(p pdp.Permission) bool { return p.Service == Service && p.Constraints != nil })
}

// administrativeRoles names the roles that grant or deny a permission on the reserved service, or inherit one.
func administrativeRoles(model *pdp.Model) map[string]bool {
	reserved := map[string]bool{}
	for i := range model.Permissions {
		if permission := &model.Permissions[i]; permission.Service == Service {
			reserved[permission.Name] = true
		}
	}
	isReserved := func(name string) bool { return reserved[name] }
	var listing []string
	for i := range model.Roles {
		if role := &model.Roles[i]; slices.ContainsFunc(role.Permissions, isReserved) || slices.ContainsFunc(role.Denies, isReserved) {
			listing = append(listing, role.Name)
		}
	}
	return withHeirs(model, listing, func(*pdp.Role) bool { return true })
}

// withHeirs returns the named roles, and those that inherit from them through roles that pass.
func withHeirs(model *pdp.Model, names []string, passes func(*pdp.Role) bool) map[string]bool {
	children := map[string][]string{}
	for i := range model.Roles {
		if role := &model.Roles[i]; passes(role) {
			for _, parent := range role.Parents {
				children[parent] = append(children[parent], role.Name)
			}
		}
	}
	found := map[string]bool{}
	for ; len(names) > 0; names = names[1:] {
		if !found[names[0]] {
			found[names[0]], names = true, append(names, children[names[0]]...)
		}
	}
	return found
}
