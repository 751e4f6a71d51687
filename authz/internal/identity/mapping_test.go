package identity

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestUserClaim(t *testing.T) {
	key := newSigner("k1")
	for name, test := range map[string]struct {
		claim       string
		claims      claims
		user, cause string
	}{
		"URL":                {claim: "https://a.example/user", claims: claims{"https://a.example/user": "bob"}, user: "bob"},
		"nested":             {claim: "a.b", claims: claims{"a": claims{"b": "bob"}}, user: "bob"},
		"exact name first":   {claim: "a.b", claims: claims{"a.b": "bob", "a": claims{"b": "eve"}}, user: "bob"},
		"nested in a URL":    {claim: "https://a.example/c.id", claims: claims{"https://a.example/c": claims{"id": "bob"}}, user: "bob"},
		"large number":       {claims: claims{"sub": json.Number("12345678901234567891")}, user: "12345678901234567891"},
		"255 characters":     {claims: claims{"sub": strings.Repeat("é", 255)}, user: strings.Repeat("é", 255)},
		"inner space":        {claims: claims{"sub": "Doe, Jane"}, user: "Doe, Jane"},
		"verified email":     {claim: "email", claims: claims{"email": "b@x", "email_verified": true}, user: "b@x"},
		"verified, as text":  {claim: "email", claims: claims{"email": "b@x", "email_verified": "true"}, user: "b@x"},
		"email, no flag":     {claim: "email", claims: claims{"email": "b@x"}, user: "b@x"},
		"flag, but by sub":   {claims: claims{"email_verified": false}, user: "alice"},
		"unverified email":   {claim: "email", claims: claims{"email": "b@x", "email_verified": false}, cause: "has not verified"},
		"no fallback to sub": {claim: "email", cause: `no "email" claim`},
		"null":               {claims: claims{"sub": nil}, cause: `no "sub" claim`},
		"list":               {claims: claims{"sub": []string{"bob"}}, cause: "not a text"},
		"fraction":           {claims: claims{"sub": 1.5}, cause: "whole number"},
		"empty":              {claims: claims{"sub": ""}, cause: "empty"},
		"256 characters":     {claims: claims{"sub": strings.Repeat("é", 256)}, cause: "longer than 255"},
		"line break":         {claims: claims{"sub": "bob\r\nx-admin: 1"}, cause: "control character"},
		"NUL":                {claims: claims{"sub": "bob\x00"}, cause: "control character"},
		"leading space":      {claims: claims{"sub": " bob"}, cause: "space"},
		"no-break space":     {claims: claims{"sub": "bob\u00a0"}, cause: "space"},
	} {
		t.Run(name, func(t *testing.T) {
			issuer := fileIssuer(t, mainIssuer, key)
			issuer.UserClaim = test.claim
			s, token := start(t, trusting(issuer)), bearer(key.sign(test.claims))
			if test.cause != "" {
				s.refuses(t, token, Invalid, test.cause)
			} else {
				s.accepts(t, token, test.user)
			}
		})
	}
}

func TestGroupsClaim(t *testing.T) {
	key := newSigner("k1")
	for name, test := range map[string]struct {
		claim  string
		claims claims
		groups []string
		cause  string
	}{
		"absent":            {},
		"null":              {claims: claims{"groups": nil}},
		"empty text":        {claims: claims{"groups": ""}},
		"one text, unsplit": {claims: claims{"groups": "Domain Users, EU"}, groups: []string{"Domain Users, EU"}},
		"nested":            {claim: "realm_access.roles", claims: claims{"realm_access": claims{"roles": []string{"a", "b"}}}, groups: []string{"a", "b"}},
		"dotted member":     {claim: "access.my.app.roles", claims: claims{"access": claims{"my.app": claims{"roles": "a"}}}, groups: []string{"a"}},
		"absent member":     {claim: "realm_access.roles", claims: claims{"realm_access": claims{}}},
		"through a text":    {claim: "realm_access.roles", claims: claims{"realm_access": `{"roles":["a"]}`}, cause: "not a text or a list"},
		"object":            {claims: claims{"groups": claims{"a": true}}, cause: "not a text or a list"},
		"number":            {claims: claims{"groups": 7}, cause: "not a text or a list"},
		"one bad element":   {claims: claims{"groups": []any{"a", nil}}, cause: "not a text or a list"},
		"distributed":       {claims: claims{"_claim_names": claims{"groups": "src1"}}, cause: "fetched elsewhere"},
		"hasgroups":         {claims: claims{"hasgroups": true}, cause: "fetched elsewhere"},
		"others left out":   {claim: "roles", claims: claims{"hasgroups": true, "_claim_names": claims{"groups": "src1"}}},
	} {
		t.Run(name, func(t *testing.T) {
			issuer := fileIssuer(t, mainIssuer, key)
			issuer.GroupsClaim = test.claim
			s, token := start(t, trusting(issuer)), bearer(key.sign(test.claims))
			if test.cause != "" {
				s.refuses(t, token, Invalid, test.cause)
			} else {
				assert.ElementsMatch(t, test.groups, s.accepts(t, token, "alice").Groups)
			}
		})
	}
}
