package store

import (
	"context"
	"errors"

	"github.com/portcullis-authz/portcullis/pdp"
)

// FileDraft is what Apply would leave, with these of its options.
type FileDraft struct {
	File           []byte
	Prune, Restore bool
}

func (f FileDraft) fill(ctx context.Context, d *drafting) error {
	a := newApplication(ApplyOptions{Prune: f.Prune, Restore: f.Restore})
	a.plan, a.tx = d.plan, d.tx
	own, err := a.prepare(ctx, f.File)
	if err != nil {
		return err
	}
	if err := d.check(ctx); err != nil {
		return a.blameHeldBack(err)
	}
	d.summary.HeldBack, d.summary.HeldBackCount = a.result.HeldBack, a.result.HeldBackCount
	d.summary.Kept, d.summary.KeptCount, d.summary.Warnings = a.result.Kept, a.result.KeptCount, a.result.Warnings
	if f.Prune {
		return nil
	}
	return d.countUnlisted(ctx, own)
}

// countUnlisted leaves out what is built in, which pruning would keep too.
func (d *drafting) countUnlisted(ctx context.Context, own *pdp.Model) error {
	return errors.Join(
		countOthers(ctx, d, permissions, overlaid(permissions, builtIns.Permissions, own.Permissions)),
		countOthers(ctx, d, roles, overlaid(roles, builtIns.Roles, own.Roles)),
		countOthers(ctx, d, tenants, own.Tenants),
		countOthers(ctx, d, policies, own.Policies),
		countOthers(ctx, d, separations, own.Separations),
		countOthers(ctx, d, resources, own.Resources),
		countOthers(ctx, d, users, own.Users),
	)
}

func countOthers[T any](ctx context.Context, d *drafting, t *table[T], listed []T) error {
	var others int
	err := d.tx.QueryRow(ctx, `SELECT (SELECT count(*) FROM `+t.name+`) - count(*) FROM `+t.name+` WHERE `+t.nameColumn()+` = ANY($1)`,
		t.names(listed)).Scan(&others)
	if others > 0 {
		d.summary.Unlisted[t.kind] = others
	}
	return err
}
