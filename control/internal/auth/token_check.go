package auth

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/jackc/pgx/v5"
)

const (
	kindAPI     = "api"
	kindSidecar = "sidecar"
)

// tokenPrefix lets people and secret scanners recognize a token.
func tokenPrefix(kind string) string { return "portcullis_" + kind + "_" }

func newSecret(kind string) string {
	return tokenPrefix(kind) + strings.ToLower(rand.Text()+rand.Text())
}

// hashOf needs no salt or cost, since a token cannot be guessed.
func hashOf(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

// useToken finds a token that is in force, and notes its use to the minute.
// The caller has no credentialID if there is none.
func (a *Auth) useToken(ctx context.Context, kind, secret string) (caller, error) {
	if !strings.HasPrefix(secret, tokenPrefix(kind)) {
		return caller{}, nil
	}
	c := caller{via: viaToken}
	err := a.pool.QueryRow(ctx, `
		WITH live AS (
			SELECT tokens.id, owner_id, username, tokens.expires_at FROM tokens LEFT JOIN users ON users.id = owner_id
			WHERE hash = $1 AND kind = $2 AND coalesce(tokens.expires_at > now(), true) AND coalesce(users.active, true)
		), used AS (
			UPDATE tokens SET last_used_at = now() WHERE id IN (
				SELECT id FROM tokens WHERE id IN (SELECT id FROM live) AND coalesce(last_used_at < now() - interval '1 minute', true)
				FOR NO KEY UPDATE SKIP LOCKED)
		)
		SELECT id::text, coalesce(owner_id::text, ''), coalesce(username, ''), expires_at FROM live`,
		hashOf(secret), kind).Scan(&c.credentialID, &c.userID, &c.name, &c.expiresAt)
	if errors.Is(err, pgx.ErrNoRows) {
		return caller{}, nil
	}
	return c, err
}

func (a *Auth) tokenCaller(ctx context.Context, secret string) (caller, error) {
	c, err := a.useToken(ctx, kindAPI, secret)
	if err == nil && c.credentialID == "" {
		err = huma.Error401Unauthorized("the token is unknown, expired, revoked or a sidecar's, or its owner is inactive")
	}
	return c, err
}
