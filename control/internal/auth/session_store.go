package auth

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

var errSessionGone = errors.New("the session has ended")

// sessionStore keeps scs's sessions in Postgres. Unlike scs's own stores it
// ties a session to its user's row, and inserts only at sign-in, so that a
// request in flight cannot bring back a session that has just been ended.
type sessionStore struct {
	pool *pgxpool.Pool
}

// newSession in the context makes CommitCtx insert.
type newSession struct {
	id   string
	user account
}

type newSessionKey struct{}

func (s sessionStore) FindCtx(ctx context.Context, token string) (data []byte, found bool, err error) {
	err = s.pool.QueryRow(ctx, `SELECT data FROM sessions WHERE token_hash = $1 AND expires_at > now()`, token).Scan(&data)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, false, nil
	}
	return data, err == nil, err
}

func (s sessionStore) CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error {
	if row, isNew := ctx.Value(newSessionKey{}).(newSession); isNew {
		return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error { return row.insert(ctx, tx, token, data, expiry) })
	}
	result, err := s.pool.Exec(ctx, `UPDATE sessions SET data = $2, expires_at = $3 WHERE token_hash = $1`, token, data, expiry)
	if err == nil && result.RowsAffected() == 0 {
		return errSessionGone
	}
	return err
}

// insert holds the user's row, as a change of password does. So that change
// either is seen here, or comes later and ends this session.
func (n newSession) insert(ctx context.Context, tx pgx.Tx, token string, data []byte, expiry time.Time) error {
	if n.user.id != "" {
		if _, err := tx.Exec(ctx, `SELECT FROM users WHERE id = $1::uuid FOR SHARE`, n.user.id); err != nil {
			return err
		}
		if present, err := accountNamed(ctx, tx, n.user.name); err != nil {
			return err
		} else if present != n.user {
			return errSessionGone
		}
	}
	_, err := tx.Exec(ctx, `INSERT INTO sessions (id, token_hash, user_id, data, expires_at) VALUES ($1::uuid, $2, nullif($3, '')::uuid, $4, $5)`,
		n.id, token, n.user.id, data, expiry)
	return err
}

func (s sessionStore) DeleteCtx(ctx context.Context, token string) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM sessions WHERE token_hash = $1`, token)
	return err
}

// scs asks for these three as well, though it prefers the ones above.

func (s sessionStore) Find(token string) ([]byte, bool, error) {
	return s.FindCtx(context.Background(), token)
}

func (s sessionStore) Commit(token string, data []byte, expiry time.Time) error {
	return s.CommitCtx(context.Background(), token, data, expiry)
}

func (s sessionStore) Delete(token string) error { return s.DeleteCtx(context.Background(), token) }
