package identity

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAutomaticPrefixes(t *testing.T) {
	key := newSigner("k1")
	s := start(t, everySource(t, key))
	s.accepts(t, bearer(key.sign(nil)), "alice")
	s.accepts(t, bearer(key.sign(claims{"iss": partnerIssuer})), partnerIssuer+"#alice")
	s.accepts(t, headers("x-user-id", workload), "header:"+workload)

	for _, name := range []string{partnerIssuer + "#alice", meshIssuer + "#alice", "header:alice", workload} {
		s.refuses(t, bearer(key.sign(claims{"sub": name})), Invalid, "belongs to another source")
	}
	s.refuses(t, headers("x-user-id", strings.Repeat("a", 250)), Invalid, "with its prefix")
	s.refuses(t, headers("x-user-id", " alice"), Invalid, "space")

	for _, prefix := range []string{`""`, partnerIssuer + "#", meshIssuer + "#", "header:", "spiffe://"} {
		assert.Contains(t, s.log.String(), "username_prefix="+prefix+"\n")
	}
	assert.Contains(t, s.log.String(), "two issuers share group names")
}

func TestSPIFFENamesAreKeptEvenWhenSPIFFEIsOff(t *testing.T) {
	start(t, Settings{Header: "x-user-id"}).refuses(t, headers("x-user-id", workload), Invalid, "belongs to another source")
}

func TestExplicitPrefixes(t *testing.T) {
	key := newSigner("k1")
	settings := everySource(t, key)
	settings.JWT[0].UsernamePrefix, settings.JWT[1].UsernamePrefix, settings.HeaderPrefix = new("staff:"), new(""), new("")
	s := start(t, settings)
	s.accepts(t, bearer(key.sign(nil)), "staff:alice")
	s.accepts(t, bearer(key.sign(claims{"iss": partnerIssuer})), "alice")
	s.accepts(t, headers("x-user-id", "alice"), "alice")
	s.refuses(t, headers("x-user-id", "staff:alice"), Invalid, "belongs to another source")
}

func TestGroupPrefixes(t *testing.T) {
	key := newSigner("k1")
	partner := fileIssuer(t, partnerIssuer, key)
	partner.GroupsPrefix = "partner:"
	s := start(t, trusting(fileIssuer(t, mainIssuer, key), partner))

	caller := s.accepts(t, bearer(key.sign(claims{"iss": partnerIssuer, "groups": []string{"ops"}})), partnerIssuer+"#alice")
	assert.Equal(t, []string{"partner:ops"}, caller.Groups)
	assert.Equal(t, []any{"ops"}, caller.Claims["groups"])
	s.refuses(t, bearer(key.sign(claims{"groups": "partner:ops"})), Invalid, "belongs to another issuer")
	assert.NotContains(t, s.log.String(), "share group names")
}
