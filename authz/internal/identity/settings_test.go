package identity

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/viper"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func decodeSettings(t *testing.T, text string) Settings {
	t.Helper()
	v := viper.New()
	v.SetConfigType("yaml")
	require.NoError(t, v.ReadConfig(strings.NewReader("identity: {"+text+"}")))
	var file struct{ Identity Settings }
	require.NoError(t, v.UnmarshalExact(&file))
	return file.Identity
}

func TestSettingsFromYAML(t *testing.T) {
	settings := decodeSettings(t, `
  jwt: [
    {issuer: "https://a.example/", audiences: api, discovery: true, ca_file: ca.pem, leeway: 30s, refresh: 1m, user_claim: "https://a.example/User"},
    {issuer: b, audiences: [api], discovery: false, jwks_file: /etc/keys.json, username_prefix: "", algorithms: [HS256]},
    {issuer: c, audiences: [api], discovery: "http://idp.auth.svc/configuration", allow_http: true, header: X-Token, cookie: Session},
    {issuer: d, audiences: [api], jwks_file: keys/d.json, groups_claim: roles, groups_prefix: "d:"}],
  envoy_jwt: [{issuer: e, payload_key: jwt_payload}],
  spiffe: {trust_domains: [cluster.local]}, header: x-user-id, header_prefix: "", cache_size: 64MiB`)
	require.NoError(t, settings.Validate())
	settings.ResolvePaths("/conf")

	assert.Equal(t, "https://a.example/.well-known/openid-configuration", settings.JWT[0].endpoint().Address)
	assert.Equal(t, "https://a.example/User", settings.JWT[0].UserClaim)
	assert.Equal(t, 30*time.Second, settings.JWT[0].Leeway)
	assert.Equal(t, "/conf/ca.pem", settings.JWT[0].CAFile)
	assert.Empty(t, settings.JWT[0].JWKSFile)
	assert.Nil(t, settings.JWT[0].UsernamePrefix)
	assert.Equal(t, "/etc/keys.json", settings.JWT[1].JWKSFile)
	assert.Equal(t, new(""), settings.JWT[1].UsernamePrefix)
	assert.Equal(t, "http://idp.auth.svc/configuration", settings.JWT[2].endpoint().Address)
	assert.Equal(t, "/conf/keys/d.json", settings.JWT[3].JWKSFile)
	assert.Equal(t, new(""), settings.HeaderPrefix)
	assert.EqualValues(t, 64<<20, must(settings.cacheBytes()))
}

func TestValidate(t *testing.T) {
	const a, b = "issuer: a, audiences: [api], ", "issuer: b, audiences: [api], "
	const file = "jwks_file: k, "
	for _, test := range [][2]string{
		{`jwt: [{audiences: [api], jwks_file: k}]`, "identity.jwt[0].issuer: required"},
		{`jwt: [{` + a + file + `}, {` + a + file + `}]`, `identity.jwt[1].issuer: "a" is also identity.jwt[0]`},
		{`jwt: [{issuer: a, audiences: [""], jwks_file: k}]`, "identity.jwt[0].audiences: list"},
		{`jwt: [{` + a + `}]`, "identity.jwt[0]: say where"},
		{`jwt: [{` + a + `discovery: false}]`, "identity.jwt[0]: say where"},
		{`jwt: [{` + a + file + `discovery: true}]`, "only one of jwks_file and discovery"},
		{`jwt: [{` + a + file + `ca_file: c}]`, "identity.jwt[0].ca_file: it has no effect"},
		{`jwt: [{` + a + `discovery: true}]`, "identity.jwt[0].discovery: the address is not an https:// URL"},
		{`jwt: [{` + a + `jwks_url: "http://idp.example/keys"}]`, "identity.jwt[0].jwks_url: plain http"},
		{`jwt: [{` + a + `jwks_url: "https://idp.example/keys", algorithms: [HS256]}]`, "identity.jwt[0].algorithms: HS256 needs"},
		{`jwt: [{` + a + file + `algorithms: [none]}]`, `identity.jwt[0].algorithms: "none" is not one of`},
		{`jwt: [{` + a + file + `leeway: 30}]`, "identity.jwt[0].leeway: 30ns"},
		{`jwt: [{` + a + file + `leeway: -1s}]`, "identity.jwt[0].leeway"},
		{`jwt: [{` + a + file + `leeway: 2h}]`, "identity.jwt[0].leeway"},
		{`jwt: [{` + a + file + `refresh: 300}]`, "identity.jwt[0].refresh: 300ns"},
		{`jwt: [{` + a + file + `header: "x token"}]`, "identity.jwt[0].header"},
		{`jwt: [{` + a + file + `header: Cookie}]`, "identity.jwt[0].header"},
		{`jwt: [{` + a + file + `cookie: "a=b"}]`, "identity.jwt[0].cookie"},
		{`jwt: [{` + a + file + `username_prefix: " a"}]`, "identity.jwt[0].username_prefix: no username"},
		{`jwt: [{` + a + file + `username_prefix: "spiffe://a/"}]`, "kept for SPIFFE"},
		{`jwt: [{` + a + file + `username_prefix: x}, {` + b + file + `username_prefix: x}]`, `identity.jwt[1].username_prefix: "x" overlaps "x"`},
		{`jwt: [{` + a + file + `username_prefix: "x:y"}], header: u, header_prefix: "x:"`, `identity.header_prefix: "x:" overlaps "x:y"`},
		{`jwt: [{` + a + file + `username_prefix: head}], header: u`, `"header:" overlaps "head"`},
		{`jwt: [{` + a + file + `header: X-Token}], header: x-token`, "identity.header: \"x-token\" carries credentials"},
		{`header: Authorization`, "carries credentials"},
		{`header: false`, "identity.header: give the header's name"},
		{`header: ":path"`, "not a header name"},
		{`header_prefix: x`, "identity.header_prefix: it has no effect"},
		{`envoy_jwt: [{payload_key: p}]`, "identity.envoy_jwt[0].issuer: required"},
		{`envoy_jwt: [{issuer: a, audiences: [""]}]`, "identity.envoy_jwt[0].audiences"},
		{`spiffe: {trust_domains: ["spiffe://a"]}`, "identity.spiffe.trust_domains[0]"},
		{`cache_size: lots`, "identity.cache_size"},
		{`cache_size: 10000`, "identity.cache_size"},
	} {
		assert.ErrorContains(t, decodeSettings(t, test[0]).Validate(), test[1], test[0])
	}
}

func TestAllProblemsAreReportedAtOnce(t *testing.T) {
	_, err := New(decodeSettings(t, `jwt: [{issuer: a, audiences: [api]}, {issuer: b, jwks_file: k}], cache_size: x`), nil, nil)
	require.Error(t, err)
	var settings []string
	for line := range strings.Lines(err.Error()) {
		setting, _, _ := strings.Cut(line, ":")
		settings = append(settings, setting)
	}
	assert.Equal(t, []string{"identity.jwt[0]", "identity.jwt[1].audiences", "identity.cache_size"}, settings)
}

func TestUnreadableFilesStopTheStart(t *testing.T) {
	missing, garbled := fileIssuer(t, "a"), fileIssuer(t, "b")
	missing.JWKSFile, garbled.JWKSFile = filepath.Join(t.TempDir(), "none.json"), writeFile(t, []byte("{"))
	badCA := JWTSettings{Issuer: "d", Audiences: []string{"api"}, JWKSURL: "https://idp.example/keys", CAFile: garbled.JWKSFile}
	_, err := New(trusting(missing, garbled, fileIssuer(t, "c"), badCA), nil, nil)
	require.Error(t, err)
	assert.Regexp(t, `^identity.jwt\[0\].jwks_file: .*no such file.*
identity.jwt\[1\].jwks_file: .*not a JWK Set.*
identity.jwt\[2\].jwks_file: .*has no keys
identity.jwt\[3\].ca_file: .*no PEM certificate$`, err.Error())
}
