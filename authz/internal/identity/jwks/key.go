package jwks

import (
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/json"
)

const (
	maxDocumentBytes = 1 << 20
	// A token that names no key is tried against each, so the count bounds its cost.
	maxKeys        = 256
	minRSABits     = 2048
	minSecretBytes = 32
)

// Key is a verification key of a Set.
type Key struct {
	traits
	material  any
	withdrawn atomic.Bool
}

// traits are equal for two keys only if the keys accept the same tokens.
type traits struct {
	id, algorithm string
	digest        [sha256.Size]byte
}

// Withdrawn reports whether the key has left its set. It never comes back: a
// key that is published again is a new Key.
func (k *Key) Withdrawn() bool { return k.withdrawn.Load() }

// document is a parsed JWK Set.
type document struct {
	keys []*Key
	// skipped says why each of the other entries cannot verify signatures.
	skipped []string
}

// parseDocument admits shared secrets and private keys only from a
// confidential origin, since anyone can sign with one that is published.
func parseDocument(text []byte, confidential bool) (document, error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if err := json.Unmarshal(text, &set); err != nil {
		return document{}, fmt.Errorf("not a JWK Set: %w", err)
	}
	if set.Keys == nil {
		return document{}, errors.New(`not a JWK Set: it has no "keys" list`)
	}
	if len(set.Keys) > maxKeys {
		return document{}, fmt.Errorf("the set has %d keys; the limit is %d", len(set.Keys), maxKeys)
	}
	var parsed document
	for i, entry := range set.Keys {
		key, err := parseKey(entry, confidential)
		if err != nil {
			parsed.skipped = append(parsed.skipped, fmt.Sprintf("keys[%d]: %v", i, err))
			continue
		}
		parsed.keys = append(parsed.keys, key)
	}
	return parsed, nil
}

func parseKey(entry []byte, confidential bool) (*Key, error) {
	jwk, err := decodeSigningKey(entry)
	if err != nil {
		return nil, err
	}
	if !jwk.IsPublic() && !confidential {
		return nil, errors.New("it is a secret or private key, and has been published")
	}
	key := &Key{traits: traits{id: jwk.KeyID, algorithm: jwk.Algorithm}}
	if secret, ok := jwk.Key.([]byte); ok {
		if len(secret) < minSecretBytes {
			return nil, fmt.Errorf("the secret is shorter than %d bytes", minSecretBytes)
		}
		key.material, key.digest = secret, sha256.Sum256(secret)
		return key, nil
	}
	public := jwk.Public()
	if rsaKey, ok := public.Key.(*rsa.PublicKey); ok && rsaKey.N.BitLen() < minRSABits {
		return nil, fmt.Errorf("the RSA key has fewer than %d bits", minRSABits)
	}
	thumbprint, err := public.Thumbprint(crypto.SHA256)
	if err != nil {
		return nil, err
	}
	key.material, key.digest = public.Key, [sha256.Size]byte(thumbprint)
	return key, nil
}

func decodeSigningKey(entry []byte) (*jose.JSONWebKey, error) {
	var members map[string]any
	if err := json.Unmarshal(entry, &members); err != nil {
		return nil, err
	}
	if use := members["use"]; use != nil && use != "" && use != "sig" {
		return nil, errors.New(`its "use" is not "sig"`)
	}
	if operations := members["key_ops"]; operations != nil {
		if list, _ := operations.([]any); !slices.Contains(list, "verify") {
			return nil, errors.New(`its "key_ops" lack "verify"`)
		}
	}
	// Certificates play no part here, and go-jose would refuse a good key over
	// a flaw in one, such as a padded thumbprint.
	for _, name := range []string{"x5c", "x5u", "x5t", "x5t#S256"} {
		delete(members, name)
	}
	bare, err := json.Marshal(members)
	if err != nil {
		return nil, err
	}
	var jwk jose.JSONWebKey
	if err := jwk.UnmarshalJSON(bare); err != nil {
		return nil, err
	}
	return &jwk, nil
}
