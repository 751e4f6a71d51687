package auth

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// accountToActAs is accountFor where the caller would get a credential of that account.
func (a *Auth) accountToActAs(ctx context.Context, e *exchange, key, deed string) (account, error) {
	user, err := a.accountFor(ctx, e, key, deed)
	if refusal, ok := errors.AsType[huma.StatusError](err); ok && refusal.GetStatus() == http.StatusForbidden {
		return account{}, a.refuseEscalation(ctx, refusal.Error())
	}
	return user, err
}

func (a *Auth) refuseEscalation(ctx context.Context, reason string) error {
	return forbiddenIfAttempt(a.store.Refuse(ctx, ActorFrom(ctx), reason))
}

// guardIssue takes nobody as the owner of a sidecar token.
func guardIssue(ctx context.Context, tx *store.Tx, owner account, expiresAt *time.Time) error {
	if owner.id == "" {
		return tx.GuardSidecarToken(ctx, expiresAt)
	}
	return tx.GuardCredential(ctx, owner.name)
}

func forbiddenIfAttempt(err error) error {
	if attempt, ok := errors.AsType[*store.Attempt](err); ok {
		return huma.Error403Forbidden(attempt.Error())
	}
	return err
}
