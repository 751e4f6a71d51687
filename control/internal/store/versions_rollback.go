package store

import (
	"context"
	"math"

	"github.com/portcullis-authz/portcullis/pdp"
)

// IfDeleted is an ifVersion for a rollback that holds only while no policy has the name.
const IfDeleted int64 = math.MinInt64

// RollBackPolicy writes an earlier version of a policy again, as a new version
// and under every check of any other write. It brings back a deleted policy.
func (s *Store) RollBackPolicy(ctx context.Context, actor Actor, reference string, ifVersion, number int64) (Entry[pdp.Policy], Position, error) {
	var (
		name    string
		changes bool
		saved   *Entry[pdp.Policy]
	)
	position, err := s.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		h, err := findPolicyHistory(ctx, tx, reference, actor.Tenant)
		if err != nil {
			return err
		}
		stored, err := h.presentEntry(ctx, tx, ifVersion)
		if err != nil {
			return err
		}
		wanted, err := h.version(ctx, tx, number)
		if err != nil {
			return err
		} else if wanted.Action == ActionDelete {
			return invalid("version", "version %d is the policy's deletion; choose an earlier one to bring it back", number)
		}
		after, err := policies.canonical(wanted.Policy)
		if err == nil {
			err = p.policies.add(stored, after, "")
		}
		name, changes = h.name, p.policies.any()
		return err
	}, func(tx *Tx) (err error) {
		if saved, err = policies.find(ctx, tx, name); err != nil || !changes {
			return err
		}
		_, err = tx.Exec(ctx, `UPDATE policy_versions SET action = $2, restored_from = $3
			WHERE name = $1 AND number = (SELECT max(number) FROM policy_versions WHERE name = $1)`, name, actionRollback, number)
		return err
	})
	if err != nil {
		return Entry[pdp.Policy]{}, Position{}, err
	}
	return *saved, position, nil
}

// presentEntry is nil for a policy that has been deleted.
func (h policyHistory) presentEntry(ctx context.Context, tx *Tx, ifVersion int64) (*Entry[pdp.Policy], error) {
	stored, err := policies.byName(ctx, tx, h.name)
	switch {
	case err != nil:
		return nil, err
	case stored == nil && ifVersion != 0 && ifVersion != IfDeleted:
		return nil, refuse(ErrStale, "the policy has been deleted since it was read")
	case stored == nil:
		return nil, nil
	case h.tenant != "" && stored.Value.Tenant != h.tenant:
		return nil, refuse(ErrConflict, "there is already a policy %.80q", h.name)
	}
	return stored, checkVersion("the policy", ifVersion, stored.Version)
}
