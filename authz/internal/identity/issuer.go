package identity

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/portcullis-authz/portcullis/authz/internal/identity/jwks"
	"github.com/portcullis-authz/portcullis/pdp"
)

var (
	publicKeyAlgorithms = []jose.SignatureAlgorithm{
		jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512,
		jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
	}
	secretAlgorithms = []jose.SignatureAlgorithm{jose.HS256, jose.HS384, jose.HS512}
	knownAlgorithms  = slices.Concat(publicKeyAlgorithms, secretAlgorithms)
)

// issuer is an entry of identity.jwt.
type issuer struct {
	name       string
	audiences  []string
	algorithms []jose.SignatureAlgorithm
	leeway     time.Duration
	places     []place
	mapping    claimMapping
	keys       jwks.Keys
}

func newIssuer(entry JWTSettings, names *namespace, observer jwks.Observer) (*issuer, error) {
	created := &issuer{
		name:      entry.Issuer,
		audiences: entry.Audiences,
		leeway:    entry.Leeway,
		places:    entry.places(),
		mapping:   newClaimMapping(sourceJWT, entry.UserClaim, entry.GroupsClaim, names),
	}
	for _, name := range entry.Algorithms {
		created.algorithms = append(created.algorithms, jose.SignatureAlgorithm(name))
	}
	if len(created.algorithms) == 0 {
		created.algorithms = publicKeyAlgorithms
	}
	var err error
	if entry.JWKSFile != "" {
		if created.keys, err = jwks.FromFile(entry.JWKSFile, observer); err != nil {
			return nil, fmt.Errorf("%s.jwks_file: %w", names.setting, err)
		}
	} else if created.keys, err = jwks.FromEndpoint(entry.endpoint(), observer); err != nil {
		return nil, fmt.Errorf("%s.ca_file: %w", names.setting, err)
	}
	return created, nil
}

// verify checks the signature after the claims, so that a token that is no good
// anyway costs neither a verification nor a fetch.
func (i *issuer) verify(ctx context.Context, signed *jose.JSONWebSignature, claims pdp.Attributes, now time.Time) (*verifiedToken, error) {
	header := signed.Signatures[0].Protected
	if !slices.Contains(i.algorithms, jose.SignatureAlgorithm(header.Algorithm)) {
		return nil, refuse(Invalid, "the token's algorithm %q is not allowed for %q", header.Algorithm, i.name)
	}
	if _, ok := claims["exp"]; !ok {
		return nil, refuse(Invalid, "the token has no exp claim")
	}
	valid, err := checkLifetime(claims, i.leeway, now)
	if err != nil {
		return nil, err
	}
	if err := checkAudience(claims, i.audiences); err != nil {
		return nil, err
	}
	key, err := i.keys.Verify(ctx, signed)
	if err != nil {
		kind := Invalid
		if errors.Is(err, jwks.ErrUnavailable) {
			kind = Unavailable
		}
		return nil, refuse(kind, "%v (issuer %q, kid %.100q)", err, i.name, header.KeyID)
	}
	caller, err := i.mapping.identity(claims)
	if err != nil {
		return nil, err
	}
	return &verifiedToken{identity: caller, issuer: i, key: key, valid: valid}, nil
}
