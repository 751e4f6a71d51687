package authzen

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"unicode/utf8"
)

const checkSize = 12

// pager ties page tokens to one search. They need no key, so any replica takes
// them: a made-up one only moves the start of what its sender may list anyway.
type pager struct{ search []byte }

func newPager(sought Kind, given entities, pageProperties object) pager {
	parts := map[Kind]map[string]any{
		Subjects: given.subject.members, Resources: given.resource.members, Actions: given.action.members,
		"context": given.context.members, "page": pageProperties.members,
	}
	// The specification has this id ignored.
	parts[sought] = maps.Clone(parts[sought])
	delete(parts[sought], "id")
	search, _ := json.Marshal([]any{sought, parts}) // It came from JSON, and keys are sorted.
	return pager{search}
}

func (p pager) check(position []byte) []byte {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s%s", p.search, position))
	return sum[:checkSize]
}

// token is empty after the last page.
func (p pager) token(cursor string, limit int) string {
	if cursor == "" {
		return ""
	}
	position := fmt.Appendf(nil, "%d %s", limit, cursor)
	return base64.RawURLEncoding.EncodeToString(append(p.check(position), position...))
}

// resume keeps the first page's limit for a request that gives none, as in the specification's example.
func (p pager) resume(token string, limit int) (cursor string, _ int, _ error) {
	if token == "" {
		return "", limit, nil
	}
	raw, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil || len(raw) < checkSize || !bytes.Equal(raw[:checkSize], p.check(raw[checkSize:])) {
		return "", 0, errForeignToken
	}
	digits, cursor, _ := strings.Cut(string(raw[checkSize:]), " ")
	first, err := strconv.Atoi(digits)
	switch {
	case err != nil || !utf8.ValidString(cursor) || strings.Contains(cursor, "\x00"):
		return "", 0, errForeignToken
	case limit != 0 && limit != first:
		return "", 0, badRequest("page.limit differs from that of the first page")
	}
	return cursor, first, nil
}

var errForeignToken = badRequest("page.token is not from an earlier page of this search; but for the token, the request must stay the same")
