package e2e

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// guardedService is the upstream behind the SDK. It tells of a permit as the tests' Envoy does, and answers any gRPC call.
func guardedService(t *testing.T, guard *portcullis.Guard, security *tls.Config) (web gateway, rpc string) {
	t.Helper()
	t.Cleanup(func() { assert.NoError(t, guard.Close()) })
	require.NoError(t, guard.WaitReady(t.Context()))
	calls := grpc.NewServer(grpc.StreamInterceptor(guard.StreamInterceptor()),
		grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error { return stream.SendMsg(&emptypb.Empty{}) }))
	t.Cleanup(calls.Stop)
	start := func(handler http.Handler, http2 bool) string {
		server := httptest.NewUnstartedServer(handler)
		server.TLS, server.EnableHTTP2 = security, http2
		server.StartTLS()
		t.Cleanup(server.Close)
		return server.Listener.Addr().String()
	}
	return gateway{listener{TLS: true}, start(guard.Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		decision, _ := portcullis.FromContext(r.Context())
		w.Header().Set("x-test-code", decision.Code)
		w.Header().Set("x-test-decision-id", decision.ID)
		r.RequestURI = r.URL.RequestURI() // Envoy passes an absolute target on as a path.
		upstream.Handler().ServeHTTP(w, r)
	})), false)}, start(calls, true)
}

func TestTheSDKAnswersAsEnvoyDoes(t *testing.T) {
	t.Parallel()
	ca := harness.NewAuthority(t)
	serverName := &x509.Certificate{DNSNames: []string{"shop.example"}}
	web := ca.Client(ca.Issue(t, &x509.Certificate{URIs: []*url.URL{{Scheme: "spiffe", Host: "example.org", Path: "/ns/shop/sa/web"}}}))
	model, err := os.ReadFile("testdata/model.yaml")
	require.NoError(t, err)
	files := ca.ListenerFiles(t, serverName)
	files["model.yaml"] = strings.Replace(string(model), "\npolicies:\n", "\npolicies:\n  - {name: Carts, target: {resources: [shop.Cart/List]}, rules: [{effect: Permit}]}\n", 1)
	d := deploy(t, plan{
		settings: fmt.Sprintf("{audit: null, trusted_proxies: [127.0.0.0/8], allow_cors_preflight: true, identity: {spiffe: {trust_domains: [example.org]}, jwt: [%s]}}",
			mainIssuer.source("discovery: true")),
		files: files, listeners: []listener{{Name: "envoy", Raw: true, TLS: true}},
	})
	security := &tls.Config{Certificates: []tls.Certificate{ca.Issue(t, serverName)}, ClientAuth: tls.VerifyClientCertIfGiven, ClientCAs: web.RootCAs}
	options := portcullis.Options{MaxBodyBytes: bodyLimit, Timeout: launch.Patience, Log: slog.New(slog.DiscardHandler)}
	services, rpcServices := map[string]gateway{}, map[string]string{}
	inProcess, err := portcullis.Open(d.path("sidecar.yaml"), options)
	require.NoError(t, err)
	services["in process"], rpcServices["in process"] = guardedService(t, inProcess, security)
	options.Service = "shop"
	asking, err := portcullis.Dial(d.grpcAddress, options)
	require.NoError(t, err)
	services["by sidecar"], rpcServices["by sidecar"] = guardedService(t, asking, security)

	const small, large = `{"order": {"amount": 100}}`, `{"order": {"amount": 101}}`
	bob, carol := as(t, "bob"), as(t, "carol")
	order, padding := call("POST", "/orders", bob, jsonType), strings.Repeat(" ", bodyLimit)
	for _, c := range (cases{
		{"a grant", get("/notes?page=3", bob), permitted},
		{"a public route", get("/status"), permitted},
		{"forged identity headers", forged(get("/notes", bob, "X_Auth_User: root")), permitted},
		{"the same without an identity", forged(get("/status")), permitted},
		{"no token", get("/notes"), unauthenticated},
		{"a bad token", get("/notes", "Authorization: Bearer nonsense"), invalidCredential},
		{"two tokens", get("/notes", bob, carol), badHeader},
		{"an inactive user", get("/notes", as(t, "dave")), inactiveUser},
		{"a stranger", get("/notes", as(t, "mallory")), unknownUser},
		{"a claim", get("/vault", mainIssuer.bearer(t, "bob", issuer.Claims{"acr": "mfa"})), permitted},
		{"a workload's certificate", get("/notes").over(web), permitted},
		{"a forwarded certificate", get("/notes", "X-Forwarded-Client-Cert: URI=spiffe://example.org/ns/shop/sa/web"), unauthenticated},
		{"another method", call("DELETE", "/notes", bob), noMatch},
		{"the service", get("/cart", bob), permitted},
		{"another service", get("/invoices", as(t, "alice")), noMatch},
		{"an absolute target", get("http://shop.example/notes", bob), permitted},
		{"a leading double slash", get("//vault/status", bob), noMatch},
		{"a deny through escapes", get("/docs/%69nternal/plan", carol), roleDeny},
		{"a deny past parameters", get("/docs/internal;v=1/plan", carol), roleDeny},
		{"an escaped slash", get("/docs/a%2Fb", bob), badPath},
		{"a dot segment", get("/docs/../payroll", bob), badPath},
		{"a backslash", get(`/docs/..\payroll`, bob), badPath},
		{"a query that is decoded once", get("/search?text=100%2541", bob), permitted},
		{"a header", get("/org-chart", bob, "X-ORG-Unit: research"), permitted},
		{"a repeated header", get("/org-chart", bob, "X-ORG-Unit: research", "X-ORG-Unit: sales"), noMatch},
		{"a user agent", get("/docs/feed", bob, "User-Agent: crawler/1"), policyDeny},
		{"one that is not UTF-8", get("/docs/feed", bob, "User-Agent: \xff"), indeterminate},
		{"the peer", get("/console", bob), permitted},
		{"behind a trusted proxy", get("/intranet", bob, "X-Forwarded-For: 203.0.113.8"), permitted},
		{"written by the client", get("/intranet", bob, "X-Forwarded-For: 203.0.113.8", "X-Forwarded-For: 198.51.100.7"), noMatch},
		{"a preflight", preflightFor("/notes"), preflight},
		{"a body", order.with(small), permitted},
		{"a body in chunks", order.with(small).inChunks(), permitted},
		{"a body that is denied", order.with(large), policyDeny},
		{"no body", order, indeterminate},
		{"a body past the limit", order.with(small + padding), indeterminate},
		{"the same, said to be whole", order.plus("X-Envoy-Auth-Partial-Body: false").with(small + padding).inChunks(), indeterminate},
		{"a long body that no rule reads", call("PUT", "/users/bob/profile", bob).with(padding + large).inChunks(), permitted},
		{"a size", call("PUT", "/uploads", bob).with("short"), permittedByPolicy},
	}) {
		t.Run(c.name, func(t *testing.T) {
			if c.request.tls == nil {
				c.request.tls = ca.Client()
			}
			envoys := d.send(t, c.request)
			require.Equal(t, c.want, envoys.outcome())
			for way, service := range services {
				got := service.send(t, c.request)
				assert.Equal(t, envoys.status, got.status, way)
				assert.Equal(t, withoutID(envoys.body), withoutID(got.body), way)
				for _, name := range []string{"Content-Type", "WWW-Authenticate"} {
					assert.Equal(t, envoys.header.Values(name), got.header.Values(name), way)
				}
				if got.status == http.StatusOK {
					assert.Equal(t, c.want, got.outcome(), way)
				}
			}
		})
	}

	for _, c := range []struct {
		name, method, authorization string
		security                    *tls.Config
		want                        codes.Code
	}{
		{"a token", "/shop.Cart/List", "Bearer " + mainIssuer.token(t, "bob", nil), ca.Client(), codes.OK},
		{"a workload's certificate", "/shop.Cart/List", "", web, codes.OK},
		{"no credential", "/shop.Cart/List", "", ca.Client(), codes.Unauthenticated},
		{"a bad token", "/shop.Cart/List", "Bearer nonsense", web, codes.Unauthenticated},
		{"another method", "/shop.Cart/Empty", "", web, codes.PermissionDenied},
		{"a rule that reads the body", "/orders/Place", "", web, codes.PermissionDenied},
	} {
		t.Run("gRPC with "+c.name, func(t *testing.T) {
			envoys := d.send(t, call("POST", c.method, "Content-Type: application/grpc", "Authorization: "+c.authorization).over(c.security))
			// The upstream is no gRPC server, and so sends no status with a permit.
			require.Equal(t, fmt.Sprint(uint32(c.want)), cmp.Or(envoys.header.Get("grpc-status"), "0"))
			require.Equal(t, c.want == codes.OK, envoys.outcome() == permittedByPolicy)
			for way, address := range rpcServices {
				connection, err := grpc.NewClient(address, grpc.WithTransportCredentials(credentials.NewTLS(c.security)))
				require.NoError(t, err)
				ctx := metadata.AppendToOutgoingContext(t.Context(), "authorization", c.authorization)
				got := status.Convert(connection.Invoke(ctx, c.method, &emptypb.Empty{}, &emptypb.Empty{}))
				assert.NoError(t, connection.Close())
				assert.Equal(t, c.want, got.Code(), way)
				assert.Equal(t, withoutID(envoys.header.Get("grpc-message")), withoutID(got.Message()), way)
			}
		})
	}
}

// withoutID cuts a refusal's body before what differs each time.
func withoutID(body string) string {
	body, _, _ = strings.Cut(body, `"decisionId"`)
	return body
}
