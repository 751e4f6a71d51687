package auth

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth/passhash"
	"github.com/portcullis-authz/portcullis/control/internal/auth/throttle"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const passwordPath = "/api/v1/users/{userId}/password" //nolint:gosec // It is a route.

type passwordChange struct {
	Password        string `json:"password"`
	CurrentPassword string `json:"currentPassword,omitempty" doc:"Required to change one's own"`
}

type setPasswordInput struct {
	UserID string `path:"userId" doc:"A username or UUID"`
	Body   passwordChange
}

type removePasswordInput struct {
	UserID string `path:"userId" doc:"A username or UUID"`
}

func (a *Auth) registerPasswords(api huma.API) {
	huma.Register(api, operation("setPassword", http.MethodPut, passwordPath, "Set a user's password", http.StatusNoContent), a.setPassword)
	huma.Register(api, operation("removePassword", http.MethodDelete, passwordPath, "Remove a user's password", http.StatusNoContent), a.removePassword)
}

func (a *Auth) setPassword(ctx context.Context, input *setPasswordInput) (*struct{}, error) {
	e := exchangeFrom(ctx)
	user, err := a.accountToActAs(ctx, e, input.UserID, "set another user's password")
	if err != nil {
		return nil, err
	}
	if !a.offers(viaPassword) {
		return nil, huma.Error409Conflict("sign-in by password is turned off")
	}
	if err := a.checkNewPassword(input.Body.Password, user.name); err != nil {
		return nil, huma.Error422UnprocessableEntity("password: " + err.Error())
	}
	if user.id == e.userID {
		if err := a.checkCurrentPassword(ctx, e, user, input.Body.CurrentPassword); err != nil {
			return nil, err
		}
	}
	release, err := a.awaitHashing(ctx, e)
	if err != nil {
		return nil, err
	}
	hash := passhash.Hash(input.Body.Password)
	release()
	return nil, a.replacePassword(ctx, e, user, hash)
}

func (a *Auth) removePassword(ctx context.Context, input *removePasswordInput) (*struct{}, error) {
	e := exchangeFrom(ctx)
	user, err := a.accountFor(ctx, e, input.UserID, "remove a password")
	switch {
	case err != nil:
		return nil, err
	case user.id == e.userID:
		return nil, huma.Error403Forbidden("it takes another administrator to remove your password")
	case user.hash == "":
		return nil, nil
	}
	return nil, a.replacePassword(ctx, e, user, "")
}

// accountFor finds the caller's own account, or for an administrator anyone's.
// Others do not learn whether it exists.
func (a *Auth) accountFor(ctx context.Context, e *exchange, key, deed string) (account, error) {
	user, err := accountByKey(ctx, a.pool, key)
	switch {
	case err != nil:
		return account{}, err
	case !e.isAdministrator() && (user.id == "" || user.id != e.userID):
		return account{}, huma.Error403Forbidden("it takes an administrator to " + deed)
	case user.id == "":
		return account{}, huma.Error404NotFound(fmt.Sprintf("there is no user %.300q", key))
	}
	return user, nil
}

func (a *Auth) checkNewPassword(password, username string) error {
	switch {
	case utf8.RuneCountInString(password) < a.settings.Passwords.MinLength:
		return fmt.Errorf("expected at least %d characters", a.settings.Passwords.MinLength)
	case len(password) > maxPasswordBytes:
		return fmt.Errorf("expected at most %d bytes", maxPasswordBytes)
	case strings.ContainsRune(password, utf8.RuneError) || strings.ContainsFunc(password, unicode.IsControl):
		return errors.New("it holds a control character or is not UTF-8, so nobody could type it")
	case strings.EqualFold(password, username):
		return errors.New("it is the username")
	}
	return nil
}

func (a *Auth) checkCurrentPassword(ctx context.Context, e *exchange, user account, password string) error {
	if user.hash == "" {
		return huma.Error403Forbidden("you have no password to change; it takes another administrator to set the first")
	}
	if password == "" {
		return huma.Error422UnprocessableEntity("currentPassword: it is required to change your own password")
	}
	_, err := a.checkPassword(ctx, e, user.name, password)
	if errors.Is(err, errWrongPassword) {
		return huma.Error403Forbidden("the current password is wrong")
	}
	return err
}

// replacePassword stores a hash, or none, and ends the user's sessions except the caller's.
func (a *Auth) replacePassword(ctx context.Context, e *exchange, user account, hash string) error {
	_, err := a.store.Write(ctx, ActorFrom(ctx), func(tx *store.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT FROM users WHERE id = $1::uuid FOR NO KEY UPDATE`, user.id); err != nil {
			return err
		}
		if present, err := accountNamed(ctx, tx, user.name); err != nil {
			return err
		} else if present != user {
			return huma.Error409Conflict("the user or their password changed meanwhile; try again")
		}
		if hash != "" {
			if err := tx.GuardCredential(ctx, user.name); err != nil {
				return err
			}
		}
		if _, err := tx.Exec(ctx, `DELETE FROM sessions WHERE user_id = $1::uuid AND id::text <> $2`, user.id, e.credentialID); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `DELETE FROM passwords WHERE user_id = $1::uuid`, user.id); err != nil {
			return err
		}
		if hash == "" {
			tx.Log("delete", "password", user.name, nil, nil)
			return nil
		}
		if _, err := tx.Exec(ctx, `INSERT INTO passwords (user_id, hash) VALUES ($1::uuid, $2)`, user.id, hash); err != nil {
			return err
		}
		tx.Log("set", "password", user.name, nil, nil)
		return throttle.Release(ctx, tx.Tx, user.id, user.name)
	})
	return forbiddenIfAttempt(err)
}
