package identity

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPlaceToken(t *testing.T) {
	const ambiguous, invalid = "<ambiguous>", "<invalid>"
	authorization, custom, cookie := place{name: "authorization"}, place{name: "x-token"}, place{name: "session", cookie: true}
	for _, test := range []struct {
		place place
		lines []string
		want  string
	}{
		{authorization, nil, ""},
		{authorization, []string{""}, ""},
		{authorization, []string{"Bearer a"}, "a"},
		{authorization, []string{" bEARER \t a "}, "a"},
		{authorization, []string{"Bearer"}, invalid},
		{authorization, []string{"Bearer  "}, invalid},
		{authorization, []string{"Bearera"}, ""},
		{authorization, []string{"a"}, ""},
		{authorization, []string{"Basic eA=="}, ""},
		{authorization, []string{`Digest username="Doe, J", realm = "a\"b, c", nc=1`}, ""},
		{authorization, []string{"AWS4-HMAC-SHA256 Credential=a/b, SignedHeaders=host;date, Signature=c"}, ""},
		{authorization, []string{"Bearer a", "Bearer a"}, "a"},
		{authorization, []string{"Bearer a,Bearer a"}, "a"},
		{authorization, []string{"Bearer a", "Bearer b"}, ambiguous},
		{authorization, []string{"Bearer a,Bearer b"}, ambiguous},
		{authorization, []string{"Bearer a,b=c"}, ambiguous},
		{authorization, []string{"Bearer a,"}, ambiguous},
		{authorization, []string{",Bearer a"}, ambiguous},
		{authorization, []string{"Basic eA==", "Bearer a"}, ambiguous},
		{authorization, []string{"Basic eA==,Bearer a"}, ambiguous},
		{authorization, []string{"Basic eA==,Basic eQ=="}, ambiguous},
		{authorization, []string{`Digest a=",Bearer a`}, ambiguous},

		{custom, []string{"a"}, "a"},
		{custom, []string{"bearer a"}, "a"},
		{custom, []string{""}, ""},
		{custom, []string{"a,a"}, "a"},
		{custom, []string{"a,b"}, ambiguous},
		{custom, []string{"a", "b"}, ambiguous},

		{cookie, []string{"session=a"}, "a"},
		{cookie, []string{`theme=dark; session="a"; lang=en`}, "a"},
		{cookie, []string{"theme=dark,session=a,lang=en"}, "a"},
		{cookie, []string{`json={"a":1,"b":2};session = a`}, "a"},
		{cookie, []string{"theme=dark", "session=a"}, "a"},
		{cookie, []string{`session=a; session="a"`}, "a"},
		{cookie, []string{"Session=a; xsession=a; next=session=a; session"}, ""},
		{cookie, []string{"session="}, ""},
		{cookie, []string{"session=a; session=b"}, ambiguous},
		{cookie, []string{"session=a,session=b"}, ambiguous},
		{cookie, []string{"session=", "session=b"}, ambiguous},
	} {
		name := test.place.name
		if test.place.cookie {
			name = "cookie"
		}
		pairs := []string{"x-other", "Bearer z"}
		for _, line := range test.lines {
			pairs = append(pairs, name, line)
		}
		got, err := test.place.token(headers(pairs...).Headers)
		if err != nil {
			var refusal *Error
			require.ErrorAs(t, err, &refusal)
			got = map[Kind]string{Ambiguous: ambiguous, Invalid: invalid}[refusal.Kind]
		}
		assert.Equal(t, test.want, got, "%v: %q", test.place, test.lines)
	}
}

func TestAnIssuerIsReadOnlyFromItsPlaces(t *testing.T) {
	key := newSigner("k1")
	first, partner := fileIssuer(t, mainIssuer, key), fileIssuer(t, partnerIssuer, key)
	partner.Header, partner.Cookie = "X-Partner-Token", "session"
	s := start(t, trusting(first, partner))
	token := key.sign(claims{"iss": partnerIssuer})
	const user = partnerIssuer + "#alice"

	s.refuses(t, bearer(token), Invalid, "not accepted in the header authorization")
	s.accepts(t, headers("x-partner-token", token), user)
	s.accepts(t, headers("cookie", "session="+token), user)
	s.accepts(t, headers("authorization", "Bearer "+token, "cookie", "session="+token), user)
	s.refuses(t, bearer(token), Invalid, "not accepted in the header authorization")
	s.refuses(t, headers("authorization", "Bearer "+key.sign(nil), "cookie", "session="+token), Ambiguous, "different tokens")
}

func TestACookieAloneTurnsTheHeaderOff(t *testing.T) {
	key := newSigner("k1")
	issuer := fileIssuer(t, mainIssuer, key)
	issuer.Cookie = "session"
	s := start(t, trusting(issuer))
	s.findsNobody(t, bearer(key.sign(nil)))
	s.accepts(t, headers("authorization", "Bearer the-application's-own", "cookie", "session="+key.sign(nil)), "alice")
}
