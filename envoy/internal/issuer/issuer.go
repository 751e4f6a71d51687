// Package issuer is an OpenID Connect token issuer for the demo and the end-to-end tests.
// It signs a token for anyone who asks, so it belongs on loopback only.
package issuer

import (
	"crypto/rand"
	"crypto/rsa"
	"maps"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// Audience is the default "aud" claim.
const Audience = "api"

const (
	algorithm     = jose.RS256
	keyBits       = 2048
	tokenLifetime = time.Hour
)

// Claims is the payload of a token.
type Claims = map[string]any

// Issuer signs tokens and publishes its keys. It is safe for concurrent use.
type Issuer struct {
	url string

	mu   sync.Mutex
	keys []jose.JSONWebKey // all are published; the last one signs
}

// New returns an issuer with one fresh key, to be served at url.
func New(url string) (*Issuer, error) {
	i := &Issuer{url: url}
	return i, i.Rotate()
}

// URL is the "iss" claim, and where discovery starts.
func (i *Issuer) URL() string { return i.url }

// Rotate publishes a new key beside the old ones and signs with it from now on.
func (i *Issuer) Rotate() error {
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return err
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	i.keys = append(i.keys, jose.JSONWebKey{Key: key, KeyID: rand.Text(), Algorithm: string(algorithm), Use: "sig"})
	return nil
}

// WithdrawOldKeys stops publishing every key but the newest.
func (i *Issuer) WithdrawOldKeys() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.keys = i.keys[len(i.keys)-1:]
}

// KeySet is the public halves of the published keys.
func (i *Issuer) KeySet() jose.JSONWebKeySet {
	i.mu.Lock()
	defer i.mu.Unlock()
	var set jose.JSONWebKeySet
	for _, key := range i.keys {
		set.Keys = append(set.Keys, key.Public())
	}
	return set
}

// Token signs a token for user that is valid for an hour. Extra claims add to the standard ones or
// replace them.
func (i *Issuer) Token(user string, extra Claims) (string, error) {
	i.mu.Lock()
	key := i.keys[len(i.keys)-1]
	i.mu.Unlock()

	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key}, (&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return "", err
	}
	now := time.Now()
	claims := Claims{"iss": i.url, "aud": Audience, "sub": user, "iat": now.Unix(), "exp": now.Add(tokenLifetime).Unix()}
	maps.Copy(claims, extra)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil }) // nil leaves a claim out
	return jwt.Signed(signer).Claims(claims).Serialize()
}
