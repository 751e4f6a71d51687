package store

import (
	"cmp"
	"context"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// administration returns what bears on administration before or after the plan.
func (p *plan) administration(ctx context.Context, tx *Tx, next *pdp.Model) (*administration, error) {
	ad := administrationOf(p.before.Model, next)
	if p.changesSettings() || p.resources.any() {
		return ad, ad.addAssignments(ctx, tx)
	}
	return ad, nil
}

// guardAdministration keeps someone who may edit the model from making
// administrators, themselves included, and from unmaking them.
func (p *plan) guardAdministration(ctx context.Context, tx *Tx, next *pdp.Model) error {
	if tx.actor.Administrator || p.sanction == brokenGlass {
		return nil
	}
	ad, err := p.administration(ctx, tx, next)
	if err != nil {
		return err
	}
	const namesService = "it names the service " + Service
	var aboutUsers error
	// A tenant's administrator has been confined to that tenant's assignments, whatever else their users hold.
	if tx.actor.Tenant == "" {
		aboutUsers = cmp.Or(p.users.guard(ad, "they hold or would hold a role with a permission on the service "+Service), p.guardOwnUser(ad, tx.actor))
	}
	return cmp.Or(
		p.permissions.guard(ad, namesService),
		p.policies.guard(ad, namesService),
		p.roles.guard(ad, "it has or would have a permission on the service "+Service),
		aboutUsers,
		p.resources.guard(ad, "policies or conditions on the service "+Service+" could read it"),
		p.guardSettings(ad, next),
	)
}

func forbid(kind, name, reason string) error {
	return refuse(ErrForbidden, "only an administrator may change the %s %.80q, because %s", kind, name, reason)
}

func (es *edits[T]) guard(ad *administration, reason string) error {
	for _, e := range es.list {
		if e.includedIn(ad) {
			return forbid(es.table.kind, e.name, reason)
		}
	}
	return nil
}

// guardOwnUser is for someone who edits through a group, and so has no assignment that guards their entry.
func (p *plan) guardOwnUser(ad *administration, actor Actor) error {
	if ad.conditional && slices.ContainsFunc(p.users.list, func(e *edit[pdp.User]) bool { return e.name == actor.Name }) {
		return forbid(KindUser, actor.Name, "it is your own, and policies or conditions on the service "+Service+" could read it")
	}
	return nil
}

func (p *plan) guardSettings(ad *administration, next *pdp.Model) error {
	// Of the built-in permissions, none matches another route when case is ignored.
	rereadsPatterns := p.settings.Paths != p.before.Model.Paths && slices.ContainsFunc(next.Permissions, func(permission pdp.Permission) bool {
		return permission.Service == Service && builtInPermission(permission.Name) == nil
	})
	if rereadsPatterns || p.changesSettings() && ad.conditional {
		return refuse(ErrForbidden, "only an administrator may change the settings, because decisions on the service %s could depend on them", Service)
	}
	return nil
}
