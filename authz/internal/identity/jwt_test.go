package identity

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func encode(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(text)) }

func TestGoodToken(t *testing.T) {
	key := newSigner("k1")
	s := start(t, trusting(fileIssuer(t, mainIssuer, key)))
	caller := s.accepts(t, bearer(key.sign(claims{
		"aud": []string{"other", "api"}, "groups": []string{"staff", "ops"},
		"org": claims{"ids": []any{json.Number("9007199254740993"), 1.5, true, nil}},
	})), "alice")
	assert.Equal(t, "jwt", caller.Source)
	assert.Equal(t, []string{"staff", "ops"}, caller.Groups)
	assert.Equal(t, map[string]any{"ids": []any{json.Number("9007199254740993"), json.Number("1.5"), true, nil}}, caller.Claims["org"])
}

func TestBadTokens(t *testing.T) {
	key, partner := newSigner("k1"), newSigner("p1")
	s := start(t, trusting(fileIssuer(t, mainIssuer, key), fileIssuer(t, partnerIssuer, partner)))
	good := strings.Split(key.sign(nil), ".")
	withHeaders := func(base signer, headers map[jose.HeaderKey]any) string {
		base.headers = headers
		return base.sign(nil)
	}
	withText := func(members string) string {
		return key.signText(`{"iss":"https://idp.example","aud":"api","exp":4000000000,` + members + `}`)
	}
	stranger := newSigner("k1")
	for name, test := range map[string]struct{ token, cause string }{
		"opaque":                 {"abcdef", "not a well-formed"},
		"five parts":             {"a.b.c.d.e", "not a well-formed"},
		"no signature":           {good[0] + "." + good[1] + ".", "signature does not verify"},
		"changed payload":        {good[0] + "." + strings.Split(key.sign(claims{"sub": "root"}), ".")[1] + "." + good[2], "signature does not verify"},
		"another key, same kid":  {stranger.sign(nil), "signature does not verify"},
		"key in the header":      {withHeaders(stranger, map[jose.HeaderKey]any{"jwk": stranger.key.Public()}), "signature does not verify"},
		"another issuer's key":   {partner.sign(nil), "no such key"},
		"alg none":               {encode(`{"alg":"none"}`) + "." + good[1] + ".", `algorithm "none" is not allowed`},
		"no header":              {"." + good[1] + "." + good[2], "algorithm"},
		"repeated header name":   {encode(`{"alg":"ES256","alg":"none"}`) + "." + good[1] + "." + good[2], "not a well-formed"},
		"unknown crit":           {withHeaders(key, map[jose.HeaderKey]any{"crit": []string{"x"}, "x": 1}), "crit"},
		"unencoded payload":      {withHeaders(key, map[jose.HeaderKey]any{"b64": false}), "b64"},
		"unknown issuer":         {key.sign(claims{"iss": mainIssuer + "/"}), `"https://idp.example/" is not in identity.jwt`},
		"no issuer":              {key.sign(claims{"iss": absent}), "not in identity.jwt"},
		"wrong audience":         {key.sign(claims{"aud": "API"}), "audience is none of"},
		"empty audience list":    {key.sign(claims{"aud": []string{}}), "audience is none of"},
		"no audience":            {key.sign(claims{"aud": absent}), "no aud"},
		"unreadable audience":    {key.sign(claims{"aud": []any{"api", 1}}), "aud claim is not"},
		"no exp":                 {key.sign(claims{"exp": absent}), "no exp"},
		"exp in another case":    {key.sign(claims{"exp": absent, "EXP": 4e9}), "no exp"},
		"null exp":               {key.sign(claims{"exp": nil}), "exp claim is not a number"},
		"exp as text":            {key.sign(claims{"exp": "4000000000"}), "exp claim is not a number"},
		"exp zero":               {key.sign(claims{"exp": 0}), "expired"},
		"hugely negative exp":    {key.sign(claims{"exp": -1e300}), "expired"},
		"huge nbf":               {key.sign(claims{"nbf": 1e300}), "not valid before"},
		"nbf as text":            {key.sign(claims{"nbf": "soon"}), "nbf claim is not a number"},
		"repeated claim":         {withText(`"sub":"alice","sub":"root"`), "repeats a name"},
		"repeated, escaped":      {withText(`"sub":"alice","s\u0075b":"root"`), "repeats a name"},
		"repeated, nested":       {withText(`"sub":"alice","a":[{"b":1,"b":2}]`), "repeats a name"},
		"text after the payload": {withText(`"sub":"alice"} {"sub":"root"`), "not JSON"},
		"payload not UTF-8":      {withText("\"sub\":\"al\xffice\""), "not JSON in UTF-8"},
		"half a surrogate pair":  {withText(`"sub":"al\ud800ice"`), "not valid UTF-8"},
		"payload is a list":      {key.signText(`[]`), "not a JSON object"},
		"payload is null":        {key.signText(`null`), "not a JSON object"},
		"deep claims":            {withText(`"sub":"alice","a":` + strings.Repeat("[", 32) + strings.Repeat("]", 32)), "limit of 32"},
		"too long":               {key.sign(claims{"pad": strings.Repeat("x", 50_000)}), "limit of 64 KiB"},
	} {
		t.Run(name, func(t *testing.T) { s.refuses(t, bearer(test.token), Invalid, test.cause) })
	}
	s.accepts(t, bearer(key.sign(claims{"pad": strings.Repeat("x", 48_000)})), "alice")
	s.accepts(t, bearer(key.sign(claims{"exp": 1e300})), "alice")
}

func TestLeeway(t *testing.T) {
	key := newSigner("k1")
	issuer := fileIssuer(t, mainIssuer, key)
	strict := start(t, trusting(issuer))
	issuer.Leeway = 30 * time.Second
	lenient := start(t, trusting(issuer))

	expired := headers("authorization", "bearer "+key.sign(claims{"exp": noon.Unix() - 20}))
	early := headers("authorization", "bearer "+key.sign(claims{"nbf": noon.Unix() + 2}))
	strict.refuses(t, expired, Invalid, "expired at 2030-06-01T11:59:40Z")
	strict.refuses(t, early, Invalid, "not valid before 2030-06-01T12:00:02Z")
	lenient.accepts(t, expired, "alice")
	lenient.accepts(t, early, "alice")

	lenient.now = noon.Add(10*time.Second - time.Millisecond)
	lenient.accepts(t, expired, "alice")
	require.EqualValues(t, 1, lenient.jwt.cache.hits.Load())
	lenient.now = noon.Add(10 * time.Second)
	lenient.refuses(t, expired, Invalid, "expired")
	lenient.now = noon.Add(-29 * time.Second)
	lenient.refuses(t, early, Invalid, "not valid before")
}

func TestFractionalExpiry(t *testing.T) {
	key := newSigner("k1")
	s := start(t, trusting(fileIssuer(t, mainIssuer, key)))
	token := bearer(key.sign(claims{"exp": float64(noon.Unix()) + 0.5}))
	s.accepts(t, token, "alice")
	s.now = noon.Add(500 * time.Millisecond)
	s.refuses(t, token, Invalid, "expired")
}

func TestAlgorithms(t *testing.T) {
	_, edKey, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	signers := []signer{
		newSigner("ec"),
		signerFor(jose.ES384, "ec384", must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))),
		signerFor(jose.ES512, "ec521", must(ecdsa.GenerateKey(elliptic.P521(), rand.Reader))),
		signerFor(jose.EdDSA, "ed", edKey),
	}
	for _, algorithm := range []jose.SignatureAlgorithm{jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512} {
		signers = append(signers, signerFor(algorithm, "rsa", rsaKey()))
	}
	secret := signerFor(jose.HS256, "secret", []byte(strings.Repeat("s", 32)))
	issuer := fileIssuer(t, mainIssuer, append(signers, secret)...)

	t.Run("public-key algorithms by default", func(t *testing.T) {
		issuer := issuer
		issuer.Algorithms = []string{}
		s := start(t, trusting(issuer))
		for _, key := range signers {
			s.accepts(t, bearer(key.sign(nil)), "alice")
			key.key.KeyID = ""
			s.accepts(t, bearer(key.sign(nil)), "alice")
		}
		s.refuses(t, bearer(secret.sign(nil)), Invalid, `"HS256" is not allowed`)
	})

	issuer.Algorithms = []string{"RS256", "HS256"}
	s := start(t, trusting(issuer))
	t.Run("only those listed", func(t *testing.T) {
		s.accepts(t, bearer(secret.sign(nil)), "alice")
		s.refuses(t, bearer(signers[0].sign(nil)), Invalid, `"ES256" is not allowed`)
	})
	t.Run("a public key is never an HMAC secret", func(t *testing.T) {
		der := must(x509.MarshalPKIXPublicKey(rsaKey().Public()))
		for _, public := range [][]byte{der, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}), rsaKey().N.Bytes()} {
			for _, kid := range []string{"rsa", ""} {
				s.refuses(t, bearer(signerFor(jose.HS256, kid, public).sign(nil)), Invalid, "signature does not verify")
			}
		}
	})
}

func FuzzIdentify(f *testing.F) {
	key := newSigner("k1")
	issuer := fileIssuer(f, mainIssuer, key)
	issuer.Header, issuer.Cookie = "authorization", "session"
	s := start(f, trusting(issuer))
	forged := newSigner("k1").sign(nil)
	f.Add("Bearer "+forged, "")
	f.Add(`Digest a="b,c", d=e,Basic eA==`, `a=b; session="`+forged+`",c`)
	f.Fuzz(func(t *testing.T, authorization, cookie string) {
		caller, err := s.Identify(t.Context(), headers("authorization", authorization, "cookie", cookie), noon)
		require.Nil(t, caller, "nothing was signed with the issuer's key")
		if err != nil {
			require.IsType(t, &Error{}, err)
		}
	})
}
