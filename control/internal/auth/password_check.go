package auth

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth/passhash"
	"github.com/portcullis-authz/portcullis/control/internal/auth/throttle"
)

const (
	// maxHashing bounds the memory and processors that sign-ins can take.
	maxHashing       = 2
	maxHashingWait   = 5 * time.Second
	maxPasswordBytes = 1024
)

var errWrongPassword = errors.New("wrong password")

// checkPassword does the same work, and returns errWrongPassword, whether the
// user is unknown, inactive, has no password or has another.
func (a *Auth) checkPassword(ctx context.Context, e *exchange, username, password string) (account, error) {
	if len(password) > maxPasswordBytes {
		return account{}, huma.Error422UnprocessableEntity(fmt.Sprintf("a password has at most %d bytes", maxPasswordBytes))
	}
	// Waiting first keeps a queue of right passwords from counting as failures.
	release, err := a.awaitHashing(ctx, e)
	if err != nil {
		return account{}, err
	}
	defer release()
	attempt, err := throttle.Begin(ctx, a.pool, username, e.address)
	if exceeded, ok := errors.AsType[*throttle.ExceededError](err); ok {
		return account{}, e.retryAfter(exceeded.RetryAfter, exceeded.Error())
	} else if err != nil {
		return account{}, err
	}
	user, err := accountNamed(ctx, a.pool, username)
	if err != nil {
		return account{}, err
	}
	right, err := passhash.Verify(password, user.hash)
	if err != nil {
		a.log.Error("cannot check a password", "user", user.name, "error", err)
	}
	if !right || !user.active {
		// An unknown name is not logged: it may be a password typed into the wrong field.
		a.log.Warn("refused a password", "user", user.name, "address", e.address)
		return account{}, errWrongPassword
	}
	return user, attempt.Succeeded(ctx, a.pool, user.id)
}

func (a *Auth) awaitHashing(ctx context.Context, e *exchange) (release func(), err error) {
	select {
	case a.hashing <- struct{}{}:
		return func() { <-a.hashing }, nil
	case <-time.After(maxHashingWait):
		return nil, e.retryAfter(maxHashingWait, "too many passwords are being checked; try again shortly")
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
