package identity

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/portcullis-authz/portcullis/pdp"
)

const maxTokenBytes = 64 << 10

// jwtSource identifies callers by tokens that it verifies itself.
type jwtSource struct {
	issuers map[string]*issuer
	// places are those of all issuers, each once.
	places []place
	cache  *tokenCache
}

func newJWTSource(settings Settings, names []*namespace, log *slog.Logger, metrics *metrics) (*jwtSource, error) {
	source := &jwtSource{issuers: map[string]*issuer{}}
	var failures []error
	for i, entry := range settings.JWT {
		issuer, err := newIssuer(entry, names[i], metrics.keyObserver(log, entry.Issuer))
		if err != nil {
			failures = append(failures, err)
			continue
		}
		source.issuers[entry.Issuer] = issuer
		for _, place := range issuer.places {
			if !slices.Contains(source.places, place) {
				source.places = append(source.places, place)
			}
		}
	}
	size, err := settings.cacheBytes()
	if err = errors.Join(append(failures, err)...); err != nil {
		return nil, err
	}
	if source.cache, err = newTokenCache(size); err != nil {
		return nil, fmt.Errorf("identity.cache_size: %w", err)
	}
	return source, nil
}

func (s *jwtSource) identify(ctx context.Context, headers []pdp.Header, now time.Time) (*Identity, error) {
	token, found, err := findToken(s.places, headers)
	if token == "" {
		return nil, err
	}
	if len(token) > maxTokenBytes {
		return nil, refuse(Invalid, "the token is longer than the limit of %d KiB", maxTokenBytes>>10)
	}
	verified := s.cache.get(token, now)
	if verified == nil {
		if verified, err = s.verify(ctx, strings.Clone(token), now); err != nil {
			return nil, err
		}
		s.cache.put(verified, now)
	}
	if issuer := verified.issuer; !slices.Contains(issuer.places, found) {
		// Every place that has a token has this one, so any of the issuer's will do.
		if same, _, _ := findToken(issuer.places, headers); same == "" {
			return nil, refuse(Invalid, "tokens of %q are not accepted in %v", issuer.name, found)
		}
	}
	return &verified.identity, nil
}

// findToken returns the request's one token and the first place that has it.
func findToken(places []place, headers []pdp.Header) (token string, found place, err error) {
	for _, candidate := range places {
		switch other, err := candidate.token(headers); {
		case err != nil:
			return "", place{}, err
		case token == "":
			token, found = other, candidate
		case other != "" && other != token:
			return "", place{}, refuse(Ambiguous, "%v and %v hold different tokens", found, candidate)
		}
	}
	return token, found, nil
}

// verify passes on no error text from go-jose, which can quote the token.
func (s *jwtSource) verify(ctx context.Context, token string, now time.Time) (*verifiedToken, error) {
	signed, err := jose.ParseSignedCompact(token, knownAlgorithms)
	if unexpected, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		return nil, refuse(Invalid, "the token's algorithm %.20q is not allowed", unexpected.Got)
	}
	if err != nil {
		return nil, refuse(Invalid, "the token is not a well-formed signed JWT")
	}
	// go-jose would honour b64, which no JWT may use, even when crit omits it.
	for _, name := range []jose.HeaderKey{"crit", "b64"} {
		if _, ok := signed.Signatures[0].Protected.ExtraHeaders[name]; ok {
			return nil, refuse(Invalid, "the token's header has %s, and no extension is supported", name)
		}
	}
	claims, err := decodeClaims(signed.UnsafePayloadWithoutVerification())
	if err != nil {
		return nil, err
	}
	name, _ := claims["iss"].(string)
	issuer := s.issuers[name]
	if issuer == nil {
		return nil, refuse(Invalid, "the token's issuer %.200q is not in identity.jwt", name)
	}
	verified, err := issuer.verify(ctx, signed, claims, now)
	if err != nil {
		return nil, err
	}
	verified.token = token
	return verified, nil
}
