package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

func TestSPIFFEPrincipal(t *testing.T) {
	t.Parallel()
	const web = "spiffe://example.org/ns/shop/sa/web" // a reader in the model
	ca := harness.NewAuthority(t)
	uris := func(id string) []*url.URL {
		uri, err := url.Parse(id)
		require.NoError(t, err)
		return []*url.URL{uri}
	}
	workload := func(id string) *tls.Config { return ca.Client(ca.Issue(t, &x509.Certificate{URIs: uris(id)})) }

	d := deploy(t, plan{
		settings: fmt.Sprintf("identity: {spiffe: {trust_domains: [example.org]}, jwt: [%s]}", mainIssuer.source("discovery: true")),
		// Envoy's own certificate bears the privileged id, which must never be taken for the peer's.
		files:     ca.ListenerFiles(t, &x509.Certificate{DNSNames: []string{"shop.example"}, URIs: uris(web)}),
		listeners: everyMode(listener{TLS: true}),
	})
	notes := get("/notes")
	d.expect(t, cases{
		{"a workload with a role", notes.over(workload(web)), permitted},
		{"another workload", notes.over(workload("spiffe://example.org/ns/shop/sa/batch")), unknownUser},
		{"another trust domain", notes.over(workload("spiffe://other.example/ns/shop/sa/web")), invalidCredential},
		{"no certificate", notes.over(ca.Client()), unauthenticated},
		{"a DNS name is no username", notes.over(ca.Client(ca.Issue(t, &x509.Certificate{DNSNames: []string{"bob"}}))), unauthenticated},
		{"nor is a subject", notes.over(ca.Client(ca.Issue(t, &x509.Certificate{Subject: pkix.Name{CommonName: "bob"}}))), unauthenticated},
		{"nor a forwarded certificate header", get("/notes", "X-Forwarded-Client-Cert: URI="+web).over(ca.Client()), unauthenticated},
		{"a token cannot claim a workload's id", get("/notes", as(t, web)).over(ca.Client()), invalidCredential},
		{"a token comes before the workload", get("/notes", as(t, "mallory")).over(workload(web)), unknownUser},
		{"a bad token does not fall back to it", get("/notes", "Authorization: Bearer nonsense").over(workload(web)), invalidCredential},
	})
	assert.Equal(t, web, d.send(t, notes.over(workload(web))).echo(t).Headers["x-auth-user"])
}

func TestTrustedHeader(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: "identity: {header: X-User-Id}"})
	d.expect(t, cases{
		{"a user", get("/notes", "X-User-Id: bob"), permitted},
		{"names compare exactly", get("/notes", "X-User-Id: Bob"), unknownUser},
		{"no header", get("/notes"), unauthenticated},
		{"two users", get("/notes", "X-User-Id: mallory", "X-User-Id: bob"), badHeader},
	})
	assert.Equal(t, "zoë", d.send(t, get("/status", "X-User-Id: zoë")).echo(t).Headers["x-auth-user"])
}

func TestTrustedHeaderCannotClaimATokensUser(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: fmt.Sprintf("identity: {header: X-User-Id, jwt: [%s]}", mainIssuer.source("discovery: true"))})
	d.expect(t, cases{
		{"the token's bob", get("/notes", as(t, "bob")), permitted},
		{"the header's bob", get("/notes", "X-User-Id: bob"), unknownUser},
		{"a token comes first", get("/notes", as(t, "mallory"), "X-User-Id: bob"), unknownUser},
	})
	assert.Equal(t, "header:bob", d.send(t, get("/status", "X-User-Id: bob")).echo(t).Headers["x-auth-user"])
}
