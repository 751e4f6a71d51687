package auth

import (
	"context"
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

const maxNameLength = 255

// account is a user of the directory, or with an empty id, nobody.
type account struct {
	id, name string
	active   bool
	// hash is empty if the user has no password.
	hash string
}

type querier interface {
	QueryRow(ctx context.Context, sql string, arguments ...any) pgx.Row
}

func accountNamed(ctx context.Context, db querier, name string) (account, error) {
	if !isName(name) {
		return account{}, nil
	}
	return accountWhere(ctx, db, "username = $1", name)
}

// accountByKey takes a name, tried first, or the row's UUID.
func accountByKey(ctx context.Context, db querier, key string) (account, error) {
	found, err := accountNamed(ctx, db, key)
	if id, notUUID := uuid.Parse(key); err == nil && found.id == "" && notUUID == nil {
		return accountWhere(ctx, db, "id = $1::uuid", id.String())
	}
	return found, err
}

func accountWhere(ctx context.Context, db querier, condition, value string) (account, error) {
	var found account
	err := db.QueryRow(ctx, `
		SELECT id::text, username, active, coalesce(hash, '') FROM users LEFT JOIN passwords ON user_id = id WHERE `+condition,
		value).Scan(&found.id, &found.name, &found.active, &found.hash)
	if errors.Is(err, pgx.ErrNoRows) {
		return account{}, nil
	}
	return found, err
}

const nameRule = "1 to 255 characters, with no control character and no space at either end"

// isName applies the model's rule for names, which also keeps out what Postgres cannot store.
func isName(text string) bool {
	return text != "" && utf8.ValidString(text) && utf8.RuneCountInString(text) <= maxNameLength &&
		strings.TrimSpace(text) == text && !strings.ContainsFunc(text, unicode.IsControl)
}
