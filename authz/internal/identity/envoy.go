package identity

import (
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"
)

const (
	// defaultPayloadKey is the one Istio uses.
	defaultPayloadKey = "payload"
	// envoyLeeway is jwt_authn's default clock skew.
	envoyLeeway      = time.Minute
	maxMetadataBytes = 4 * maxTokenBytes
)

// envoySource identifies callers by claims that Envoy's jwt_authn has verified.
type envoySource []envoyIssuer

type envoyIssuer struct {
	name, payloadKey string
	audiences        []string
	mapping          claimMapping
}

func newEnvoySource(entries []EnvoyJWTSettings, names []*namespace) envoySource {
	source := make(envoySource, len(entries))
	for i, entry := range entries {
		source[i] = envoyIssuer{
			name:       entry.Issuer,
			payloadKey: cmp.Or(entry.PayloadKey, defaultPayloadKey),
			audiences:  entry.Audiences,
			mapping:    newClaimMapping(sourceEnvoyJWT, entry.UserClaim, entry.GroupsClaim, names[i]),
		}
	}
	return source
}

func (s envoySource) identify(metadata []byte, now time.Time) (*Identity, error) {
	if len(s) == 0 || len(metadata) == 0 {
		return nil, nil
	}
	key, payload, err := s.findPayload(metadata)
	if payload == nil {
		return nil, err
	}
	claims, err := toClaims(payload.AsInterface())
	if err != nil {
		return nil, err
	}
	name, _ := claims["iss"].(string)
	index := slices.IndexFunc(s, func(issuer envoyIssuer) bool { return issuer.name == name && issuer.payloadKey == key })
	if index < 0 {
		return nil, refuse(Invalid, "the issuer %.200q is not in identity.envoy_jwt with the payload_key %q", name, key)
	}
	issuer := s[index]
	if _, err := checkLifetime(claims, envoyLeeway, now); err != nil {
		return nil, err
	}
	if len(issuer.audiences) > 0 {
		if err := checkAudience(claims, issuer.audiences); err != nil {
			return nil, err
		}
	}
	caller, err := issuer.mapping.identity(claims)
	if err != nil {
		return nil, err
	}
	return &caller, nil
}

func (s envoySource) findPayload(metadata []byte) (key string, payload *structpb.Value, err error) {
	if len(metadata) > maxMetadataBytes {
		return "", nil, refuse(Invalid, "Envoy's jwt_authn metadata is larger than the limit of %d KiB", maxMetadataBytes>>10)
	}
	var namespace structpb.Struct
	if proto.Unmarshal(metadata, &namespace) != nil {
		return "", nil, refuse(Invalid, "Envoy's jwt_authn metadata cannot be decoded")
	}
	for _, issuer := range s {
		switch other := namespace.GetFields()[issuer.payloadKey]; {
		case other == nil || issuer.payloadKey == key:
		case payload == nil:
			key, payload = issuer.payloadKey, other
		default:
			return "", nil, refuse(Ambiguous, "Envoy verified two tokens, under the payload keys %q and %q", key, issuer.payloadKey)
		}
	}
	return key, payload, nil
}
