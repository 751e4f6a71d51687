package store

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/escalation"
)

// GuardCredential refuses the actor a token or a password of a user who holds what they do not.
func (tx *Tx) GuardCredential(ctx context.Context, username string) error {
	core, err := tx.store.coreAt(ctx, tx, tx.state)
	if err != nil {
		return err
	}
	return tx.guardGrant(ctx, core.Model, func(actor escalation.Actor) error {
		owner, err := users.byName(ctx, tx, username)
		if err != nil {
			return err
		} else if owner == nil {
			return users.notFound(username)
		}
		return escalation.CheckCredential(ctx, actor, core.Model, &owner.Value)
	})
}

// GuardSidecarToken refuses a sidecar token that would outlast or outreach the actor's administration.
func (tx *Tx) GuardSidecarToken(ctx context.Context, expiresAt *time.Time) error {
	core, err := tx.store.coreAt(ctx, tx, tx.state)
	if err != nil {
		return err
	}
	return tx.guardGrant(ctx, core.Model, func(actor escalation.Actor) error {
		return escalation.CheckSidecarToken(ctx, actor, core.Model, expiresAt)
	})
}
