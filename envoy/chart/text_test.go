package chart

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Text passes through Helm's templates, up to three layers of YAML, and for injected pods Istio's templates too.
func TestTextStaysText(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{
		"YAML":                "a\"b'c\\d: [e], {f} #g\n---\nkind: Secret\n  - &h *i !!j %k\n\n",
		"templates":           "{{ fail \"ran\" }} {{`{{`}} }} {{{ {{- /* RELEASE GRPC_PORT TEMPLATE_NAME %s ${1}",
		"unusual line breaks": " a\u2028kind: Secret\u2029b\nc\n",
		"unusual characters":  "\ta\r\u0085b\x01\x7f\ufeffé\U0001f600\u00a0<&> ",
		"a file":              "  a\n\nb\n",
	} {
		t.Run(name, func(t *testing.T) { testText(t, text) })
	}
}

const textValues = `
pods: {annotations: {note: TEXT}, tolerations: [{key: note, value: TEXT}]}
control:
  settings: {redis: {prefix: TEXT}}
  files: {z.txt: TEXT}
  env: [{name: NOTE, value: TEXT}]
  ingress: {enabled: true, host: portcullis.example, annotations: {note: TEXT}}
sidecar:
  settings: {tenant: {claim: TEXT}}
  files: {z.txt: TEXT}
  env: [{name: NOTE, value: TEXT}]
shared: {settings: {hosts: [{host: orders.shop, service: TEXT}]}}
edge:
  service: {annotations: {note: TEXT}}
  routes: [{host: shop.example, service: TEXT, upstream: {host: shop, port: 80}}]
istio: {waypointServices: [{namespace: shop, name: orders, service: TEXT}]}
envoyGateway: {targets: [{namespace: shop, kind: HTTPRoute, name: shop, service: TEXT}]}
`

func testText(t *testing.T, text string) {
	release := install{
		examples: []string{"edge", "istio-inject", "istio-shared"},
		values:   strings.ReplaceAll(textValues, "TEXT", strconv.QuoteToASCII(text)),
	}.render(t)
	same := func(got, where string) { assert.Equal(t, text, got, where) }

	same(release.get(t, "Ingress", namespace, "portcullis").text("metadata", "annotations", "note"), "the Ingress")
	same(release.get(t, "Service", namespace, "portcullis-edge").text("metadata", "annotations", "note"), "the Service")
	same(release.ofKind("SecurityPolicy")[0].items("spec", "extAuth", "contextExtensions")[0].text("value"), "the SecurityPolicy")
	shared := parseYAML(t, release.get(t, "ConfigMap", namespace, "portcullis-shared").text("data", "settings.yaml"))
	same(shared.items("hosts")[0].text("service"), "the shared hosts")
	envoy := parseYAML(t, release.get(t, "ConfigMap", namespace, "portcullis-envoy").text("data", "envoy.yaml"))
	manager := envoy.items("static_resources", "listeners")[0].items("filter_chains")[0].items("filters")[0]
	route := manager.items("typed_config", "route_config", "virtual_hosts")[0].at("typed_per_filter_config", "envoy.filters.http.ext_authz")
	same(route.text("check_settings", "context_extensions", "service"), "Envoy's route")

	programs := 0
	for _, p := range release.pods(t) {
		if injected := p.Containers == nil; !injected {
			same(p.annotations["note"], p.name+": the annotation")
			same(node{p.Tolerations}.items()[0].text("value"), p.name+": the toleration")
		}
		for _, c := range p.allContainers() {
			files := p.files(t, c)
			settings := parseYAML(t, files["/etc/portcullis/settings.yaml"])
			if !settings.has() {
				continue
			}
			programs++
			same(files["/etc/portcullis/z.txt"], p.name+": the file")
			same(p.environment(t, c)["NOTE"], p.name+": the variable")
			same(settings.text("redis", "prefix"), p.name+": control's setting")
			if c.Name != "control" {
				same(settings.text("tenant", "claim"), p.name+": the sidecar's setting")
			}
		}
	}
	require.Equal(t, 6, programs, "control, and the shared, edge, test and two injected sidecars")
}

func TestAPodsServiceStaysText(t *testing.T) {
	t.Parallel()
	const service = "a\"\n  - name: {{ b }}"
	p := example(t, "istio-inject").injectedPod(t, "shop", service)
	assert.Equal(t, service, p.environment(t, p.InitContainers[0])["PORTCULLIS_SERVICE"])
}
