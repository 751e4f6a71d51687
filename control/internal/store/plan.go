package store

import (
	"cmp"
	"context"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// plan is one write to the model. Every route to a change fills one in and
// carries it out, so that none can miss a check.
type plan struct {
	// before is the core that the write starts from.
	before *compiledCore
	// byHand is false for a file.
	byHand bool
	// action replaces "update" in the log.
	action string
	// sanction is what, beside the actor's own rights, allows the write.
	sanction sanction
	// nextSnapshot is the core as it will be, once validate has compiled it.
	nextSnapshot *pdp.Snapshot

	settings    Settings
	permissions edits[pdp.Permission]
	roles       edits[pdp.Role]
	tenants     edits[pdp.Tenant]
	policies    edits[pdp.Policy]
	separations edits[pdp.Separation]
	resources   edits[pdp.Resource]
	users       edits[pdp.User]
}

type sanction int

const (
	unsanctioned sanction = iota
	// approvedRequest assigns a sensitive role. The actor is the approver.
	approvedRequest
	// brokenGlass gives the actor a break-glass role for which they are eligible.
	brokenGlass
)

func (s *Store) newPlan(ctx context.Context, tx *Tx) (*plan, error) {
	before, err := s.coreAt(ctx, tx, tx.state)
	if err != nil {
		return nil, err
	}
	p := &plan{before: before, settings: settingsOf(before.Model)}
	p.permissions.table, p.roles.table, p.tenants.table = permissions, roles, tenants
	p.policies.table, p.separations.table, p.resources.table, p.users.table = policies, separations, resources, users
	return p, nil
}

// writeByHand carries out what fill plans, and then calls done, if given, in the same transaction.
func (s *Store) writeByHand(ctx context.Context, actor Actor, fill func(*Tx, *plan) error, done func(*Tx) error) (Position, error) {
	return s.Write(ctx, actor, func(tx *Tx) error {
		p, err := s.newPlan(ctx, tx)
		if err != nil {
			return err
		}
		p.byHand = true
		if err := fill(tx, p); err != nil {
			return err
		}
		if err := p.carryOut(ctx, tx); err != nil {
			return err
		}
		if err := p.noteWithdrawals(ctx, tx); err != nil || done == nil {
			return err
		}
		return done(tx)
	})
}

func (p *plan) carryOut(ctx context.Context, tx *Tx) error {
	changes := p.changes()
	if len(changes) == 0 {
		return nil
	}
	next := p.nextModel()
	for _, check := range []func(context.Context, *Tx, *pdp.Model) error{
		p.confineToTenant, p.guardAdministration, p.validate, p.guardEscalation, p.guardDuties,
	} {
		if err := check(ctx, tx, next); err != nil {
			return err
		}
	}
	standing, err := p.administratorsBefore(ctx, tx)
	if err != nil {
		return err
	}
	if err := p.save(ctx, tx, next); err != nil {
		return err
	}
	after := p.before
	if tx.core {
		// What was stored is read back, since that is what sidecars will compile.
		if after, err = compileCore(ctx, tx); err != nil {
			return err
		}
		tx.nextCore = after
	}
	if err := keepAdministrator(ctx, tx, after, standing); err != nil {
		return err
	}
	if err := p.keepPolicyVersions(ctx, tx); err != nil {
		return err
	}
	for _, change := range changes {
		tx.Log(cmp.Or(p.action, change.Action), change.Kind, change.Name, change.Before, change.After)
	}
	return nil
}

func (p *plan) changes() []Change {
	var settings []Change
	if p.changesSettings() {
		settings = []Change{plainChange(KindSettings, KindSettings, ActionUpdate, settingsOf(p.before.Model), p.settings)}
	}
	return slices.Concat(settings, p.permissions.changes(), p.roles.changes(), p.tenants.changes(),
		p.policies.changes(), p.separations.changes(), p.resources.changes(), p.users.changes())
}

func (p *plan) changesSettings() bool { return p.settings != settingsOf(p.before.Model) }

// nextModel returns the core's model as it will be. It is the very same model if it does not change.
func (p *plan) nextModel() *pdp.Model {
	present := p.before.Model
	patterns := p.resources.only(func(e *edit[pdp.Resource]) bool {
		_, literal := pdp.ResourceKey(e.name)
		return !literal
	})
	if !p.changesSettings() && !p.permissions.any() && !p.roles.any() && !p.tenants.any() && !p.policies.any() && !p.separations.any() && !patterns.any() {
		return present
	}
	next := &pdp.Model{
		Permissions: p.permissions.over(present.Permissions),
		Roles:       p.roles.over(present.Roles),
		Tenants:     p.tenants.over(present.Tenants),
		Policies:    p.policies.over(present.Policies),
		Separations: p.separations.over(present.Separations),
		Resources:   patterns.over(present.Resources),
	}
	p.settings.copyTo(next)
	return next
}
