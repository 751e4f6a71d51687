package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	defaultTokenLifetime = 30 * 24 * time.Hour
	maxTokensPerUser     = 100
)

type tokenRequest struct {
	Name      string     `json:"name" doc:"What the token is for"`
	Kind      string     `json:"kind,omitempty" enum:"api,sidecar" default:"api"`
	Owner     string     `json:"owner,omitempty" doc:"A username or UUID; the caller by default"`
	ExpiresAt *time.Time `json:"expiresAt,omitempty" doc:"By default in 30 days, or never for a sidecar token"`
}

type issuedToken struct {
	Token
	Secret string `json:"token" doc:"Shown only here"`
}

func (a *Auth) createToken(ctx context.Context, input *body[tokenRequest]) (*body[issuedToken], error) {
	e, request := exchangeFrom(ctx), input.Body
	owner, err := a.ownerOf(ctx, e, request)
	if err != nil {
		return nil, err
	}
	if !isName(request.Name) {
		return nil, huma.Error422UnprocessableEntity("name: expected " + nameRule)
	}
	expiresAt, err := a.expiryOf(e, request)
	if err != nil {
		return nil, huma.Error422UnprocessableEntity("expiresAt: " + err.Error())
	}
	var parentID string
	// A fleet must not lose its token when an administrator loses theirs.
	if e.via == viaToken && request.Kind == kindAPI {
		parentID = e.credentialID
	}
	issued := issuedToken{
		Token:  Token{Kind: request.Kind, Name: request.Name, Owner: owner.name, CreatedBy: e.name},
		Secret: newSecret(request.Kind),
	}
	_, err = a.store.Write(ctx, ActorFrom(ctx), func(tx *store.Tx) error {
		if err := checkIssue(ctx, tx.Tx, owner.id); err != nil {
			return err
		}
		if err := guardIssue(ctx, tx, owner, expiresAt); err != nil {
			return err
		}
		err := tx.QueryRow(ctx, `
			INSERT INTO tokens (hash, kind, name, owner_id, parent_id, created_by, expires_at)
			VALUES ($1, $2, $3, nullif($4, '')::uuid, nullif($5, '')::uuid, $6, $7) RETURNING id::text, created_at, expires_at`,
			hashOf(issued.Secret), request.Kind, request.Name, owner.id, parentID, e.name, expiresAt).Scan(&issued.ID, &issued.CreatedAt, &issued.ExpiresAt)
		tx.Log("create", "token", issued.Name, nil, issued.Token)
		return err
	})
	return &body[issuedToken]{issued}, forbiddenIfAttempt(err)
}

// ownerOf returns nobody for a sidecar token.
func (a *Auth) ownerOf(ctx context.Context, e *exchange, request tokenRequest) (account, error) {
	switch {
	case request.Kind == kindSidecar && !e.isAdministrator():
		return account{}, a.refuseEscalation(ctx, "it takes an administrator to issue a sidecar token")
	case request.Kind == kindSidecar && request.Owner != "":
		return account{}, huma.Error422UnprocessableEntity("owner: a sidecar token has none")
	case request.Kind == kindSidecar:
		return account{}, nil
	case request.Owner == "" && e.userID == "":
		return account{}, huma.Error422UnprocessableEntity("owner: a token acts as a user of the directory, and you are not one")
	}
	return a.accountToActAs(ctx, e, cmp.Or(request.Owner, e.name), "issue a token for another user")
}

func (a *Auth) expiryOf(e *exchange, request tokenRequest) (*time.Time, error) {
	now := time.Now()
	var latest time.Time
	var reason string
	if request.Kind == kindAPI {
		latest, reason = now.Add(a.settings.Tokens.MaxLifetime), "by the setting tokens.max_lifetime"
	}
	if e.via == viaToken && (latest.IsZero() || e.expiresAt.Before(latest)) {
		latest, reason = *e.expiresAt, "when the token that you are using expires"
	}
	switch wanted := request.ExpiresAt; {
	case wanted == nil && request.Kind == kindAPI:
		return new(now.Add(min(defaultTokenLifetime, latest.Sub(now)))), nil
	case wanted != nil && !wanted.After(now):
		return nil, errors.New("it is in the past")
	case wanted != nil && wanted.After(now.AddDate(100, 0, 0)):
		return nil, errors.New("it is more than 100 years away")
	case !latest.IsZero() && (wanted == nil || wanted.After(latest)):
		return nil, fmt.Errorf("expected a time no later than %s, %s", latest.UTC().Format(time.RFC3339), reason)
	}
	return request.ExpiresAt, nil
}

// checkIssue runs under the lock that every deletion of a user takes.
func checkIssue(ctx context.Context, tx pgx.Tx, ownerID string) error {
	if ownerID == "" {
		return nil
	}
	var held int
	var present bool
	err := tx.QueryRow(ctx, `
		SELECT (SELECT count(*) FROM tokens WHERE owner_id = $1::uuid AND expires_at > now()),
			EXISTS (SELECT FROM users WHERE id = $1::uuid)`,
		ownerID).Scan(&held, &present)
	switch {
	case err != nil:
		return err
	case !present:
		return huma.Error409Conflict("the owner has just been deleted")
	case held >= maxTokensPerUser:
		return huma.Error409Conflict(fmt.Sprintf("a user can have at most %d tokens in force; revoke one first", maxTokensPerUser))
	}
	return nil
}
