package feed

import (
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Why a key cannot be added or retired.
var (
	ErrTooManyKeys = fmt.Errorf("%d signing keys are in use, which is the limit; retire one first", syncv1.MaxKeys)
	ErrUnknownKey  = errors.New("no such signing key")
	ErrLastKey     = errors.New("the last signing key cannot be retired; rotate first")
)

// SigningKey is the public half of a key in use.
type SigningKey struct {
	ID string `json:"id"`
	// PublicKey is spelled for the sidecar's control.public_key.
	PublicKey string    `json:"publicKey"`
	CreatedAt time.Time `json:"createdAt"`
	// SignsRecords is true of the newest key. All sign updates.
	SignsRecords bool `json:"signsRecords"`
}

// Keys lists the keys in use, the newest first.
func (f *Feed) Keys(ctx context.Context) ([]SigningKey, error) { return listKeys(ctx, f.pool) }

// RotateKey adds a key, which signs records from then on.
func (f *Feed) RotateKey(ctx context.Context, actor store.Actor) (key SigningKey, position store.Position, err error) {
	position, err = f.store.Write(ctx, actor, func(tx *store.Tx) (err error) {
		key, err = addKey(ctx, tx)
		return err
	})
	return key, position, err
}

// RetireKey removes a key, and voids every record, since it may have signed any.
func (f *Feed) RetireKey(ctx context.Context, actor store.Actor, id string) (store.Position, error) {
	return f.store.Write(ctx, actor, func(tx *store.Tx) error {
		keys, err := listKeys(ctx, tx)
		if err != nil {
			return err
		}
		index := slices.IndexFunc(keys, func(key SigningKey) bool { return key.ID == id })
		if index < 0 {
			return ErrUnknownKey
		}
		if len(keys) == 1 {
			return ErrLastKey
		}
		tx.TouchCore()
		tx.TouchAll()
		tx.Log("delete", "signing-key", id, keys[index], nil)
		_, err = tx.Exec(ctx, `DELETE FROM signing_keys WHERE id = $1`, id)
		return err
	})
}

func addKey(ctx context.Context, tx *store.Tx) (SigningKey, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return SigningKey{}, err
	}
	digest := sha256.Sum256(public)
	key := SigningKey{ID: hex.EncodeToString(digest[:8]), PublicKey: syncv1.FormatPublicKey(public), SignsRecords: true}
	err = tx.QueryRow(ctx, `INSERT INTO signing_keys (id, ordinal, public_key, seed)
		SELECT $1::text, coalesce(max(ordinal), 0) + 1, $2::bytea, $3::bytea FROM signing_keys HAVING count(*) < $4
		RETURNING created_at`, key.ID, []byte(public), private.Seed(), syncv1.MaxKeys).Scan(&key.CreatedAt)
	if errors.Is(err, pgx.ErrNoRows) {
		return SigningKey{}, ErrTooManyKeys
	} else if err != nil {
		return SigningKey{}, err
	}
	key.CreatedAt = key.CreatedAt.UTC()
	tx.TouchCore()
	tx.Log("create", "signing-key", key.ID, nil, key)
	return key, nil
}

func listKeys(ctx context.Context, db store.Querier) ([]SigningKey, error) {
	rows, err := db.Query(ctx, `SELECT id, public_key, created_at, ordinal = max(ordinal) OVER () FROM signing_keys ORDER BY ordinal DESC`)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (key SigningKey, err error) {
		var public []byte
		err = row.Scan(&key.ID, &public, &key.CreatedAt, &key.SignsRecords)
		key.PublicKey, key.CreatedAt = syncv1.FormatPublicKey(public), key.CreatedAt.UTC()
		return key, err
	})
}
