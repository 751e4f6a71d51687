package feed

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// keyring is the signing keys in use, the newest first.
type keyring []ed25519.PrivateKey

func readKeyring(ctx context.Context, tx pgx.Tx) (keyring, error) {
	rows, err := tx.Query(ctx, `SELECT seed FROM signing_keys ORDER BY ordinal DESC`)
	if err != nil {
		return nil, fmt.Errorf("reading the signing keys: %w", err)
	}
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (ed25519.PrivateKey, error) {
		var seed []byte
		if err := row.Scan(&seed); err != nil || len(seed) != ed25519.SeedSize {
			return nil, errors.Join(errors.New("a signing key cannot be read"), err)
		}
		return ed25519.NewKeyFromSeed(seed), nil
	})
}

func (k keyring) public() [][]byte {
	keys := make([][]byte, len(k))
	for i, key := range k {
		keys[i] = key.Public().(ed25519.PublicKey)
	}
	return keys
}

func (k keyring) has(key ed25519.PrivateKey) bool {
	return slices.ContainsFunc(k, func(own ed25519.PrivateKey) bool { return own.Equal(key) })
}

// verifiesUnder reports whether a sidecar that trusts those keys, or none yet, accepts what k signs.
func (k keyring) verifiesUnder(trusted keyring) bool {
	return len(trusted) == 0 || slices.ContainsFunc(trusted, k.has)
}

// bridgedFrom adds a trusted key if none is left, as when a rotation and a
// retirement arrive in one update.
func (k keyring) bridgedFrom(trusted keyring) keyring {
	if k.verifiesUnder(trusted) {
		return k
	}
	return slices.Concat(k[:min(len(k), syncv1.MaxKeys-1)], trusted[:1])
}
