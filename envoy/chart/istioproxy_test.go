package chart

import (
	"crypto/x509"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/template"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// The application's ports. The example of injection leaves the last one unchecked in the namespace billing.
const (
	httpPort     = 8080
	tcpPort      = 6000
	databasePort = 5432
)

// provider is all that the tests understand of an envoyExtAuthzGrpc.
type provider struct {
	Service, Timeout, StatusOnError string
	Port                            int
	FailOpen                        bool
	IncludeRequestBodyInCheck       *struct {
		MaxRequestBytes int
		PackAsBytes     bool
	}
}

// provider returns the extension provider that a CUSTOM policy names, with Istio's defaults.
func (o objects) provider(t *testing.T, policy node) provider {
	t.Helper()
	providers := o.istiodValues(t).items("meshConfig", "extensionProviders")
	providers = slices.DeleteFunc(providers, func(p node) bool { return p.text("name") != policy.text("spec", "provider", "name") })
	require.Len(t, providers, 1, "the provider of %s", policy.id())
	found := provider{Timeout: "600s", StatusOnError: "403"}
	providers[0].at("envoyExtAuthzGrpc").decode(t, &found)
	return found
}

// providerTarget finds what Istiod would for a provider that is used in a namespace: a ServiceEntry or a Service.
func (o objects) providerTarget(t *testing.T, p provider, usedIn string) node {
	t.Helper()
	home, host, qualified := strings.Cut(p.Service, "/")
	require.True(t, qualified, "%s would stop working once another namespace had the same host", p.Service)
	for _, entry := range o.ofKind("ServiceEntry") {
		if entry.namespace() == home && slices.Contains(entry.texts("spec", "hosts"), host) {
			require.Contains(t, entry.texts("spec", "exportTo"), usedIn)
			require.Equal(t, "STATIC", entry.text("spec", "resolution"))
			require.JSONEq(t, `[{"address": "127.0.0.1"}]`, asJSON(t, entry.at("spec", "endpoints").value))
			require.JSONEq(t, fmt.Sprintf(`[{"name": "grpc", "number": %d, "protocol": "GRPC"}]`, p.Port), asJSON(t, entry.at("spec", "ports").value))
			return entry
		}
	}
	name, fullyQualified := strings.CutSuffix(host, "."+home+".svc.cluster.local")
	require.True(t, fullyQualified, "Istio does not know %s", p.Service)
	service := o.get(t, "Service", home, name)
	targetPort(t, service, strconv.Itoa(p.Port))
	return service
}

// istioProxy fills testdata/istio-proxy.yaml.tmpl.
type istioProxy struct {
	MutualTLS                               bool
	Issuer                                  string
	Provider                                provider
	HTTPRules, TCPRules, DenyRules          string
	HTTPPort, ProviderPort, ApplicationPort string
	TCPPorts                                []string
}

// startIstioProxy runs Envoy in a pod, configured from the policies that select the pod or name the target,
// such as "Gateway public". With an authority, it requires mutual TLS and has the identity of the workload web.
func (c *cluster) startIstioProxy(t *testing.T, p *runningPod, target string, authority *harness.Authority) {
	t.Helper()
	proxy := istioProxy{
		MutualTLS: authority != nil, Issuer: issuerURL, ApplicationPort: portOf(c.application),
		HTTPPort: portOf(p.expose(t, httpPort)), TCPPorts: []string{portOf(p.expose(t, tcpPort)), portOf(p.expose(t, databasePort))},
	}
	for _, policy := range c.ofKind("AuthorizationPolicy") {
		if !applies(policy, p.pod, target) {
			continue
		}
		if policy.text("spec", "action") == "DENY" {
			proxy.DenyRules = rbacRules(t, p, policy, true)
			continue
		}
		require.Equal(t, "CUSTOM", policy.text("spec", "action"))
		require.Empty(t, proxy.HTTPRules, "two CUSTOM policies apply to %s", p.name)
		proxy.HTTPRules, proxy.TCPRules = rbacRules(t, p, policy, true), rbacRules(t, p, policy, false)
		proxy.Provider = c.provider(t, policy)
	}
	require.NotEmpty(t, proxy.HTTPRules, "no CUSTOM policy applies to %s", p.name)

	proxy.ProviderPort = p.localPort(t, proxy.Provider.Port)
	if service := c.providerTarget(t, proxy.Provider, p.namespace); service.kind() == "Service" {
		proxy.ProviderPort = portOf(c.resolve(t, serviceHost(service.name()), strconv.Itoa(proxy.Provider.Port)))
	}
	timeout, err := time.ParseDuration(proxy.Provider.Timeout)
	require.NoError(t, err)
	proxy.Provider.Timeout = fmt.Sprintf("%.3fs", timeout.Seconds())

	files := map[string]string{}
	if authority != nil {
		files = authority.ListenerFiles(t, &x509.Certificate{DNSNames: []string{"shop.example"}, URIs: spiffeID(t, webWorkload)})
	}
	files["keys.json"] = asJSON(t, tokens(t).KeySet())
	proxy.start(t, files)
}

func (p istioProxy) start(t *testing.T, files map[string]string) {
	t.Helper()
	layout, err := template.ParseFiles("testdata/istio-proxy.yaml.tmpl")
	require.NoError(t, err)
	var config strings.Builder
	require.NoError(t, layout.Execute(&config, p))
	files["envoy.yaml"] = config.String()
	dir := t.TempDir()
	for name, content := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	binary, err := launch.FindEnvoy()
	require.NoError(t, err)
	envoy, err := launch.StartEnvoy(t.Context(), binary, dir)
	require.NoError(t, err)
	harness.Supervise(t, "Istio's proxy", envoy.Process)
}

func applies(policy node, p pod, target string) bool {
	if policy.namespace() != p.namespace {
		return false
	}
	if references := policy.items("spec", "targetRefs"); references != nil {
		return slices.ContainsFunc(references, func(to node) bool { return to.text("kind")+" "+to.text("name") == target })
	}
	return selects(policy.entries("spec", "selector", "matchLabels"), p.labels)
}

// rbacRules translates a policy's rules as Istiod does. On a TCP port, that drops what only HTTP has.
func rbacRules(t *testing.T, p *runningPod, policy node, http bool) string {
	t.Helper()
	var rules []struct {
		To []struct {
			Operation struct{ NotPorts, NotHosts []string }
		}
	}
	policy.at("spec", "rules").decode(t, &rules)
	require.Len(t, rules, 1)
	conditions := []string{"{any: true}"}
	for i, to := range rules[0].To {
		require.Zero(t, i, "the tests know only one operation a rule")
		for _, text := range to.Operation.NotPorts {
			port, err := strconv.Atoi(text)
			require.NoError(t, err)
			conditions = append(conditions, fmt.Sprintf("{not_rule: {destination_port: %s}}", p.localPort(t, port)))
		}
		for _, host := range to.Operation.NotHosts {
			match := "exact"
			if start, wild := strings.CutSuffix(host, "*"); wild {
				match, host = "prefix", start
			}
			require.NotContains(t, host, "*")
			if http {
				conditions = append(conditions, fmt.Sprintf(`{not_rule: {header: {name: ":authority", string_match: {%s: %q, ignore_case: true}}}}`, match, host))
			}
		}
	}
	return fmt.Sprintf("{action: DENY, policies: {istio-ext-authz-rule: {permissions: [{and_rules: {rules: [%s]}}], principals: [{any: true}]}}}",
		strings.Join(conditions, ", "))
}

func spiffeID(t *testing.T, id string) []*url.URL {
	t.Helper()
	uri, err := url.Parse(id)
	require.NoError(t, err)
	return []*url.URL{uri}
}
