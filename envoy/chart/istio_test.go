package chart

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
)

// The model gives a role to the first, and does not know the second.
const (
	webWorkload   = "spiffe://cluster.local/ns/shop/sa/web"
	batchWorkload = "spiffe://cluster.local/ns/shop/sa/batch"
)

func workload(t *testing.T, authority harness.Authority, id string) *tls.Config {
	t.Helper()
	return authority.Client(authority.Issue(t, &x509.Certificate{URIs: spiffeID(t, id)}))
}

// forgedClaims are the headers that jwt_authn and the mesh write. They run after the check, so it sees the client's own.
var forgedClaims = map[string]string{
	"X-Jwt-Sub":               "alice",
	"X-Jwt-Groups":            "customers",
	"X-Jwt-Payload":           base64.RawURLEncoding.EncodeToString([]byte(`{"iss": "` + issuerURL + `", "sub": "alice", "groups": ["customers"]}`)),
	"X-Auth-User":             "alice",
	"X-Auth-Roles":            "customer",
	"X-Forwarded-Client-Cert": "URI=" + webWorkload,
}

// forgedToken has alice's name and the right issuer, and is signed with another key.
func forgedToken(t *testing.T) map[string]string {
	t.Helper()
	impostor, err := issuer.New(issuerURL)
	require.NoError(t, err)
	token, err := impostor.Token("alice", nil)
	require.NoError(t, err)
	return map[string]string{"Authorization": "Bearer " + token}
}

func testInjected(t *testing.T, c *cluster) {
	authority := harness.NewAuthority(t)
	p := c.runPod(t, c.injectedPod(t, "shop", "shop"))
	c.startIstioProxy(t, p, "", &authority)
	web, batch := workload(t, authority, webWorkload), workload(t, authority, batchWorkload)
	foreign := workload(t, authority, strings.Replace(webWorkload, "cluster.local", "other.example", 1))
	cases{
		{"a workload with the grant", request{path: "/cart", tls: web}, permitted(webWorkload)},
		{"another service's grant", request{host: "billing", path: "/invoices", tls: web}, forbidden},
		{"another workload", request{path: "/cart", tls: batch}, forbidden},
		{"another trust domain", request{path: "/cart", tls: foreign}, unauthenticated},
		{"a token comes before the workload", request{path: "/cart", user: "alice", tls: batch}, permitted("alice")},
		{"also when it has less", request{path: "/cart", user: "mallory", tls: web}, forbidden},
		{"forged claims", request{path: "/cart", headers: forgedClaims, tls: batch}, forbidden},
		{"forged claims beside a token", request{path: "/cart", user: "mallory", headers: forgedClaims, tls: batch}, forbidden},
		{"forged claims do not rename a permitted workload", request{path: "/cart", headers: forgedClaims, tls: web}, permitted(webWorkload)},
		{"a body", request{path: "/gifts", body: `{"amount": 5}`, tls: web}, permitted(webWorkload)},
	}.expect(t, p.address(t, httpPort))

	// jwt_authn would refuse this token too, so only the count shows who did.
	before := denials(t, p)
	cases{{"a forged token", request{path: "/cart", headers: forgedToken(t), tls: web}, unauthenticated}}.expect(t, p.address(t, httpPort))
	assert.Equal(t, before+1, denials(t, p))

	assert.False(t, p.exposed[9191], "other pods could ask the sidecar")
	p.processes["portcullis-authz"].Kill()
	cases{{"without the sidecar", request{path: "/cart", tls: web}, unavailable}}.expect(t, p.address(t, httpPort))
}

// denials counts the refusals that no role or policy decided.
func denials(t *testing.T, p *runningPod) float64 {
	t.Helper()
	return harness.Metric(t, p.address(t, p.port("portcullis-http")), `privilege_access_decisions_total{decision="DENY",engine="none"}`)
}

func testInjectedTCP(t *testing.T, c *cluster) {
	authority := harness.NewAuthority(t)
	p := c.runPod(t, c.injectedPod(t, "billing", "billing"))
	c.startIstioProxy(t, p, "", &authority)
	invoices := request{path: "/invoices", tls: workload(t, authority, webWorkload)}
	cases{{"over HTTP", invoices, permitted(webWorkload)}}.expect(t, p.address(t, httpPort))
	cases{{"an unchecked port", invoices, permitted("")}}.expect(t, p.address(t, databasePort))
	require.Zero(t, denials(t, p))

	_, _, err := invoices.send(t, p.address(t, tcpPort))
	assert.Error(t, err, "a checked TCP port")
	assert.EqualValues(t, 1, denials(t, p))
}

func testGateway(t *testing.T, c *cluster) {
	public := c.admit(pod{name: "public", namespace: "istio-ingress"})
	c.startIstioProxy(t, public, "Gateway public", nil)
	shopCases.expect(t, public.address(t, httpPort))
	cases{
		{"each host has its own service", request{host: "orders.shop", path: "/orders", user: "alice"}, permitted("alice")},
		{"an unknown host", request{host: "other.example", path: "/cart", user: "alice"}, forbidden},
		{"forged claims", request{path: "/cart", headers: forgedClaims}, unauthenticated},
		{"an unchecked host", request{host: "portcullis.example", path: "/"}, permitted("")},
		{"with anything after it", request{host: "portcullis.example:x.shop.example:80", path: "/"}, forbidden},
		{"a host that only begins like it", request{host: "portcullis.example.org", path: "/"}, forbidden},
	}.expect(t, public.address(t, httpPort))
	_, _, err := request{host: "portcullis.example", path: "/"}.send(t, public.address(t, tcpPort))
	assert.Error(t, err, "an unchecked host opens no TCP port")

	classic := c.admit(pod{name: "classic", namespace: "istio-ingress", labels: map[string]string{"istio": "ingressgateway"}})
	c.startIstioProxy(t, classic, "", nil)
	shopCases.expect(t, classic.address(t, httpPort))
}

func testWaypoint(t *testing.T, c *cluster) {
	waypoint := c.admit(pod{name: "waypoint", namespace: "shop"})
	c.startIstioProxy(t, waypoint, "Service orders", nil)
	cases{
		{"a user with the grant", request{host: "orders.shop:9000", path: "/orders", user: "alice"}, permitted("alice")},
		{"a user without it", request{host: "orders.shop", path: "/orders", user: "mallory"}, forbidden},
		{"another service's host and grant", request{host: "shop.example", path: "/cart", user: "alice"}, forbidden},
	}.expect(t, waypoint.address(t, httpPort))
}

// With Istio's own timeout, this request would outlast the test's patience.
func TestIstioRefusesWhenTheSidecarIsSilent(t *testing.T) {
	t.Parallel()
	c := newCluster(t, install{examples: []string{"istio-inject"}, values: "check: {timeout: 50ms}"}.render(t))
	p := c.admit(c.injectedPod(t, "shop", "shop"))
	silent, err := net.Listen("tcp", loopback+":"+p.localPort(t, 9191))
	require.NoError(t, err)
	defer silent.Close()
	c.startIstioProxy(t, p, "", nil)
	cases{{"no answer in time", request{path: "/cart", user: "alice"}, unavailable}}.expect(t, p.address(t, httpPort))
}
