// Package identity finds out who is calling: from a JWT, from claims that Envoy
// has verified, from a trusted header, or from the peer's SPIFFE ID.
package identity

import (
	"fmt"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Credentials are the parts of a request that can name its caller. Identify
// keeps no reference to them.
type Credentials struct {
	// Headers have lower-case names. A name may repeat, or Envoy may have
	// joined its values with commas.
	Headers []pdp.Header
	// Principal is the name in the peer's verified certificate.
	Principal string
	// JWTMetadata is the serialized google.protobuf.Struct of the namespace
	// envoy.filters.http.jwt_authn, or nil.
	JWTMetadata []byte
}

// Identity is a verified caller. It is shared between checks: do not modify it.
type Identity struct {
	User   string
	Groups []string
	// Claims hold numbers as json.Number. They are nil without a token.
	Claims pdp.Attributes
	// Source is "jwt", "envoy_jwt", "header" or "spiffe".
	Source string
}

const (
	sourceJWT      = "jwt"
	sourceEnvoyJWT = "envoy_jwt"
	sourceHeader   = "header"
	sourceSPIFFE   = "spiffe"
)

// Kind says how to answer a request whose caller could not be identified.
type Kind int

// The kinds of Error.
const (
	// Ambiguous is a request with credentials that disagree: HTTP 400.
	Ambiguous Kind = iota + 1
	// Invalid is a bad credential: HTTP 401.
	Invalid
	// Unavailable is a token whose issuer's keys cannot be had: HTTP 503. Nothing
	// about it is verified, so anyone can cause this while an issuer is down.
	Unavailable
)

// Error is the only type of error that Identify returns.
type Error struct {
	Kind Kind
	// Message names the cause. It is safe to log, and never holds the token.
	Message string
}

func (e *Error) Error() string { return e.Message }

func refuse(kind Kind, format string, args ...any) error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}
