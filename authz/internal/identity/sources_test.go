package identity

import (
	"encoding/json"
	"strings"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	meshIssuer = "https://mesh.example"
	workload   = "spiffe://cluster.local/ns/shop/sa/cart"
)

func fromEnvoy(namespace claims) Credentials {
	var message structpb.Struct
	if err := protojson.Unmarshal(must(json.Marshal(namespace)), &message); err != nil {
		panic(err)
	}
	return Credentials{JWTMetadata: must(proto.Marshal(&message))}
}

func envoyPayload(c claims) Credentials { return fromEnvoy(claims{"payload": c.complete()}) }

func everySource(t *testing.T, key signer) Settings {
	t.Helper()
	return Settings{
		JWT:      []JWTSettings{fileIssuer(t, mainIssuer, key), fileIssuer(t, partnerIssuer, key)},
		EnvoyJWT: []EnvoyJWTSettings{{Issuer: meshIssuer}},
		Header:   "X-User-ID",
		SPIFFE:   SPIFFESettings{TrustDomains: []string{"cluster.local"}},
	}
}

func TestTheFirstCredentialDecides(t *testing.T) {
	key := newSigner("k1")
	s := start(t, everySource(t, key))
	c := headers("authorization", "Bearer "+key.sign(nil), "x-user-id", "alice")
	c.JWTMetadata, c.Principal = envoyPayload(claims{"iss": meshIssuer}).JWTMetadata, workload

	assert.Equal(t, "jwt", s.accepts(t, c, "alice").Source)
	c.Headers[0].Value = "Bearer " + key.sign(claims{"exp": 1})
	s.refuses(t, c, Invalid, "expired")

	c.Headers[0].Value = "Basic eA=="
	assert.Equal(t, "envoy_jwt", s.accepts(t, c, meshIssuer+"#alice").Source)
	c.JWTMetadata = envoyPayload(claims{"iss": "https://stranger.example"}).JWTMetadata
	s.refuses(t, c, Invalid, "not in identity.envoy_jwt")

	c.JWTMetadata = nil
	assert.Equal(t, "header", s.accepts(t, c, "header:alice").Source)
	c.Headers[1].Value = ""
	s.refuses(t, c, Invalid, "empty")

	c.Headers = nil
	assert.Equal(t, "spiffe", s.accepts(t, c, workload).Source)
	s.findsNobody(t, Credentials{})
}

func TestEverySourceIsOffByDefault(t *testing.T) {
	s := start(t, Settings{})
	c := headers("authorization", "Bearer x", "x-user-id", "alice", "", "alice")
	c.JWTMetadata, c.Principal = envoyPayload(nil).JWTMetadata, workload
	s.findsNobody(t, c)
	assert.Contains(t, s.log.String(), "every caller is anonymous")
}

func TestEnvoyJWT(t *testing.T) {
	s := start(t, Settings{EnvoyJWT: []EnvoyJWTSettings{
		{Issuer: mainIssuer},
		{Issuer: partnerIssuer, PayloadKey: "partner", Audiences: []string{"api"}, UserClaim: "uid", GroupsClaim: "teams", GroupsPrefix: "p:"},
	}})
	caller := s.accepts(t, envoyPayload(claims{"aud": absent, "exp": absent, "groups": "staff", "level": 3, "account": 1<<53 + 1}), "alice")
	assert.Equal(t, []string{"staff"}, caller.Groups)
	assert.Equal(t, json.Number("3"), caller.Claims["level"])
	assert.Equal(t, pdp.Unknown(), caller.Claims["account"])

	partner := claims{"iss": partnerIssuer, "uid": 1<<53 - 1, "teams": []string{"ops"}}.complete()
	caller = s.accepts(t, fromEnvoy(claims{"partner": partner}), partnerIssuer+"#9007199254740991")
	assert.Equal(t, []string{"p:ops"}, caller.Groups)
	s.accepts(t, envoyPayload(claims{"exp": noon.Unix() - 59}), "alice")
	s.findsNobody(t, fromEnvoy(claims{"unlisted": partner}))

	s.refuses(t, envoyPayload(claims{"exp": noon.Unix() - 60}), Invalid, "expired")
	s.refuses(t, envoyPayload(claims{"sub": 1<<53 + 1}), Invalid, "exact whole number")
	s.refuses(t, envoyPayload(claims{"groups": 1}), Invalid, "not a text")
	s.refuses(t, envoyPayload(claims{"pad": strings.Repeat("x", maxMetadataBytes)}), Invalid, "limit of 256 KiB")
	s.refuses(t, fromEnvoy(claims{"payload": partner}), Invalid, `with the payload_key "payload"`)
	s.refuses(t, fromEnvoy(claims{"payload": "alice"}), Invalid, "not a JSON object")
	s.refuses(t, fromEnvoy(claims{"payload": claims{}.complete(), "partner": partner}), Ambiguous, "two tokens")
	s.refuses(t, Credentials{JWTMetadata: []byte{0xff}}, Invalid, "cannot be decoded")
	partner["aud"] = "other"
	s.refuses(t, fromEnvoy(claims{"partner": partner}), Invalid, "audience")
}

func TestEnvoyIssuersShareAPayloadKey(t *testing.T) {
	s := start(t, Settings{EnvoyJWT: []EnvoyJWTSettings{{Issuer: mainIssuer}, {Issuer: partnerIssuer}}})
	s.accepts(t, envoyPayload(nil), "alice")
	s.accepts(t, envoyPayload(claims{"iss": partnerIssuer}), partnerIssuer+"#alice")
}

func TestTrustedHeader(t *testing.T) {
	s := start(t, Settings{Header: "x-user-id"})
	s.accepts(t, headers("x-user-id", "alice"), "alice")
	s.accepts(t, headers("x-user-id", "alice", "x-user-id", "alice"), "alice")
	s.refuses(t, headers("x-user-id", "alice", "x-user-id", "bob"), Ambiguous, "repeated")
	s.refuses(t, headers("x-user-id", "alice,bob"), Ambiguous, "comma")
	s.refuses(t, headers("x-user-id", "al\xffice"), Invalid, "UTF-8")
	s.refuses(t, headers("x-user-id", "alice "), Invalid, "space")
}

func TestSPIFFE(t *testing.T) {
	s := start(t, Settings{SPIFFE: SPIFFESettings{TrustDomains: []string{"cluster.local"}}})
	s.accepts(t, Credentials{Principal: workload}, workload)
	s.findsNobody(t, Credentials{Principal: "cart.shop.svc"})
	s.findsNobody(t, Credentials{Principal: "CN=alice"})
	for id, cause := range map[string]string{
		"cluster.local.example/sa/a":                "trust domain",
		"cluster.local@other.example/sa/a":          "trust domain",
		"cluster.local:443/sa/a":                    "trust domain",
		"cluster.local":                             "not the SPIFFE ID",
		"cluster.local/sa/":                         "not the SPIFFE ID",
		"cluster.local/a/../b":                      "not the SPIFFE ID",
		"cluster.local/a!b":                         "not the SPIFFE ID",
		"cluster.local/a?b":                         "not the SPIFFE ID",
		"cluster.local/" + strings.Repeat("a", 255): "longer than 255",
	} {
		s.refuses(t, Credentials{Principal: "spiffe://" + id}, Invalid, cause)
	}
}

func TestNothingKeptAliasesTheRequest(t *testing.T) {
	key := newSigner("k1")
	settings := everySource(t, key)
	settings.HeaderPrefix = new("")
	s := start(t, settings)
	var buffers [][]byte
	borrowed := func(text string) string {
		buffer := []byte(text)
		buffers = append(buffers, buffer)
		return unsafe.String(unsafe.SliceData(buffer), len(buffer)) //nolint:gosec // The request decoder lends its buffer in the same way.
	}
	token := key.sign(nil)
	byToken := s.accepts(t, headers("authorization", borrowed("Bearer "+token)), "alice")
	byHeader := s.accepts(t, headers("x-user-id", borrowed("bob")), "bob")
	byPeer := s.accepts(t, Credentials{Principal: borrowed(workload)}, workload)
	for _, buffer := range buffers {
		clear(buffer)
	}
	assert.Same(t, byToken, s.accepts(t, bearer(token), "alice"))
	assert.Equal(t, "bob", byHeader.User)
	assert.Equal(t, workload, byPeer.User)
}
