package checkrequest

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"runtime"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// What every token claims.
const (
	Issuer   = "https://idp.example"
	Audience = "api"
)

const (
	keyBits       = 2048
	tokenLifetime = 24 * time.Hour
)

// issueTokens signs a token for the user of each request with a new key, and
// returns the key's public half as a JWKS document.
func issueTokens(ctx context.Context, requests []workload.Request) (tokens []string, keySet []byte, err error) {
	private, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return nil, nil, err
	}
	key := jose.JSONWebKey{Key: private, KeyID: "bench", Algorithm: string(jose.RS256), Use: "sig"}
	keySet, err = json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{key.Public()}})
	if err != nil {
		return nil, nil, err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: key}, new(jose.SignerOptions).WithType("JWT"))
	if err != nil {
		return nil, nil, err
	}

	tokens = make([]string, len(requests))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, request := range requests {
		group.Go(func() (err error) {
			if err := ctx.Err(); err != nil {
				return err
			}
			tokens[i], err = sign(signer, request.User)
			return err
		})
	}
	return tokens, keySet, group.Wait()
}

func sign(signer jose.Signer, user *workload.User) (string, error) {
	now := time.Now()
	return jwt.Signed(signer).Claims(jwt.Claims{
		Issuer:   Issuer,
		Audience: jwt.Audience{Audience},
		Subject:  user.Name,
		ID:       rand.Text(),
		IssuedAt: jwt.NewNumericDate(now),
		Expiry:   jwt.NewNumericDate(now.Add(tokenLifetime)),
	}).Claims(map[string]any{
		"email": user.Name + "@example.com",
		"scope": "openid profile email",
	}).Serialize()
}
