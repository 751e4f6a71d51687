// Package wire decodes envoy.service.auth.v3.CheckRequest and encodes
// CheckResponse without the generated types, whose maps and pointers cost more
// than the decision itself. The tests hold it to the standard decoder.
package wire

import (
	"errors"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Check is the part of a CheckRequest that a decision reads. Its strings alias
// the decoded message and may hold invalid UTF-8. Its slices are valid until
// the next Decode or Reset.
type Check struct {
	// PeerAddress is the source's socket address, without the port. It is empty
	// for a pipe or an Envoy-internal address.
	PeerAddress string
	Principal   string
	// HasHTTP is false for a check from the network filter.
	HasHTTP                      bool
	Method, Host, Path, Protocol string
	// Headers holds the entries of headers, then those of header_map, with
	// their names in ASCII lower case.
	Headers []pdp.Header
	// Body is raw_body or, if that is empty, body.
	Body string
	Size int64
	// Extensions holds the route's context_extensions of the same names.
	Extensions struct{ Service, Resource, Action, FailOpen string }
	// JWTMetadata is the serialized google.protobuf.Struct that the jwt_authn
	// filter left, not yet validated. It is nil if that is absent or empty.
	JWTMetadata []byte
	// SaidRaw is Envoy's word that it has replaced no byte. Decode never sets it, since a message shows that by itself.
	SaidRaw bool

	// Working space of Decode.
	listedHeaders []pdp.Header
	jwtBuffer     []byte
	rawBody       string
	malformed     bool
}

var errMalformed = errors.New("the CheckRequest is not a valid protobuf message")

// Decode replaces c with the content of a serialized CheckRequest. It does not
// look inside the fields that Check omits. After an error c is empty.
func (c *Check) Decode(message string) error {
	c.Reset()
	c.readCheckRequest(message)
	if c.malformed {
		c.Reset()
		return errMalformed
	}
	c.Headers = append(keepLastOfEachName(c.Headers), c.listedHeaders...)
	lowerNames(c.Headers)
	if c.rawBody != "" {
		c.Body = c.rawBody
	}
	if len(c.jwtBuffer) > 0 {
		c.JWTMetadata = c.jwtBuffer
	}
	return nil
}

// MayBeAltered reports whether the body or the path may differ from what the client sent.
// Outside its raw fields, Envoy writes ! for each byte that is not UTF-8.
func (c *Check) MayBeAltered() bool {
	if c.SaidRaw {
		return false
	}
	return c.rawBody == "" && strings.Contains(c.Body, "!") || len(c.listedHeaders) == 0 && strings.Contains(c.Path, "!")
}

// Reset empties c and lets go of the message, so that c can wait in a pool.
func (c *Check) Reset() {
	const maxIdleHeaders, maxIdleBytes = 256, 64 << 10
	*c = Check{
		Headers:       recycle(c.Headers, maxIdleHeaders),
		listedHeaders: recycle(c.listedHeaders, maxIdleHeaders),
		jwtBuffer:     recycle(c.jwtBuffer, maxIdleBytes),
	}
}

// recycle empties a slice for reuse, unless one huge request has inflated it.
func recycle[T any](slice []T, maxCapacity int) []T {
	if cap(slice) > maxCapacity {
		return nil
	}
	clear(slice)
	return slice[:0]
}
