package chart

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// checkReferences requires that every name, port and selector in a release leads to something.
func checkReferences(t *testing.T, release objects, pods []pod) {
	t.Helper()
	r := references{release, pods}
	checks := map[string]func(*testing.T, node){
		"Deployment": r.workload, "StatefulSet": r.workload, "Service": r.service,
		"PodDisruptionBudget": r.workload, "HorizontalPodAutoscaler": r.autoscaler, "NetworkPolicy": r.networkPolicy,
		"Ingress": r.ingress, "HTTPRoute": r.httpRoute, "ServiceMonitor": r.serviceMonitor, "PodMonitor": r.podMonitor,
		"AuthorizationPolicy": r.authorizationPolicy, "SecurityPolicy": r.securityPolicy,
	}
	seen := map[string]bool{}
	for _, object := range release {
		assert.False(t, seen[object.id()], "%s is there twice", object.id())
		assert.NotEmpty(t, object.namespace(), object.id())
		seen[object.id()] = true
		if check := checks[object.kind()]; check != nil {
			check(t, object)
		}
	}
	for _, p := range pods {
		r.pod(t, p)
	}
}

type references struct {
	objects
	pods []pod
}

func (r references) pod(t *testing.T, p pod) {
	if p.ServiceAccountName != "" {
		r.get(t, "ServiceAccount", p.namespace, p.ServiceAccountName)
	}
	for _, v := range p.Volumes {
		p.volumeFiles(t, v)
	}
	for _, c := range p.allContainers() {
		p.environment(t, c)
		p.files(t, c)
	}
}

// selected is the one pod that a selector leads to. More would mix components.
func (r references) selected(t *testing.T, namespace string, selector map[string]string) pod {
	t.Helper()
	found := slices.DeleteFunc(slices.Clone(r.pods), func(p pod) bool { return p.namespace != namespace || !selects(selector, p.labels) })
	require.Equal(t, 1, len(found), "pods of %s with the labels %v", namespace, selector)
	return found[0]
}

func (r references) workload(t *testing.T, o node) {
	assert.Equal(t, o.name(), r.selected(t, o.namespace(), o.entries("spec", "selector", "matchLabels")).name)
	if o.has("spec", "serviceName") {
		r.get(t, "Service", o.namespace(), o.text("spec", "serviceName"))
		checkDefaultsAreWritten(t, o.items("spec", "volumeClaimTemplates")[0], "apiVersion", "kind")
	}
}

func (r references) service(t *testing.T, o node) {
	p := r.selected(t, o.namespace(), o.entries("spec", "selector"))
	for _, port := range o.items("spec", "ports") {
		number := p.port(port.text("targetPort"))
		assert.NotZero(t, number, "%s: port %s", o.id(), port.text("name"))
		assert.True(t, r.admitted(p, number), "no network policy admits anyone to %s, port %s", o.id(), port.text("name"))
	}
}

func (r references) admitted(p pod, port int) bool {
	isolated := false
	for _, policy := range r.ofKind("NetworkPolicy") {
		if policy.namespace() != p.namespace || !selects(policy.entries("spec", "podSelector", "matchLabels"), p.labels) {
			continue
		}
		isolated = true
		for _, rule := range policy.items("spec", "ingress") {
			if slices.ContainsFunc(rule.items("ports"), func(open node) bool { return p.port(open.text("port")) == port }) {
				return true
			}
		}
	}
	return !isolated
}

func (r references) networkPolicy(t *testing.T, o node) {
	p := r.selected(t, o.namespace(), o.entries("spec", "podSelector", "matchLabels"))
	for _, rule := range o.items("spec", "ingress") {
		assert.NotEmpty(t, rule.items("ports"), "%s opens every port", o.id())
		for _, port := range rule.items("ports") {
			assert.NotZero(t, p.port(port.text("port")), "%s: port %s", o.id(), port.text("port"))
		}
	}
}

func (r references) autoscaler(t *testing.T, o node) {
	target := r.get(t, o.text("spec", "scaleTargetRef", "kind"), o.namespace(), o.text("spec", "scaleTargetRef", "name"))
	assert.False(t, target.has("spec", "replicas"), "each upgrade would undo the autoscaler's work")
	for _, metric := range o.items("spec", "metrics") {
		assert.Equal(t, r.objects.pod(t, target).Containers[0].Name, metric.text("containerResource", "container"))
	}
}

func (r references) ingress(t *testing.T, o node) {
	backend := o.items("spec", "rules")[0].items("http", "paths")[0].at("backend", "service")
	assert.Equal(t, "http", targetPort(t, r.get(t, "Service", o.namespace(), backend.text("name")), backend.text("port", "number")))
}

func (r references) httpRoute(t *testing.T, o node) {
	backend := o.items("spec", "rules")[0].items("backendRefs")[0]
	checkDefaultsAreWritten(t, backend, "group", "kind", "weight")
	checkDefaultsAreWritten(t, o.items("spec", "parentRefs")[0], "group", "kind")
	assert.Equal(t, "http", targetPort(t, r.get(t, "Service", o.namespace(), backend.text("name")), backend.text("port")))
}

func (r references) serviceMonitor(t *testing.T, o node) {
	services := slices.DeleteFunc(r.ofKind("Service"), func(service node) bool {
		return !selects(o.entries("spec", "selector", "matchLabels"), service.entries("metadata", "labels"))
	})
	require.Len(t, services, 1, o.id())
	targetPort(t, services[0], o.items("spec", "endpoints")[0].text("port"))
}

func (r references) podMonitor(t *testing.T, o node) {
	namespaces := o.texts("spec", "namespaceSelector", "matchNames")
	if namespaces == nil {
		namespaces = []string{o.namespace()}
	}
	for _, namespace := range namespaces {
		p := r.selected(t, namespace, o.entries("spec", "selector", "matchLabels"))
		port := p.port(o.items("spec", "podMetricsEndpoints")[0].text("port"))
		assert.True(t, port != 0 && r.admitted(p, port), "%s cannot reach %s", o.id(), p.name)
	}
}

func (r references) authorizationPolicy(t *testing.T, o node) {
	assert.NotEmpty(t, o.items("spec", "rules"), "%s would match nothing", o.id())
	if o.text("spec", "action") != "CUSTOM" {
		return
	}
	_, err := kubetypes(t, "mesh", asJSON(t, r.istiodValues(t).at("meshConfig").value))
	require.NoError(t, err)
	provider := r.provider(t, o)
	assert.False(t, provider.FailOpen)
	assert.Equal(t, "503", provider.StatusOnError)
	assert.Equal(t, "2s", provider.Timeout)
	if r.providerTarget(t, provider, o.namespace()).kind() == "ServiceEntry" {
		p := r.selected(t, o.namespace(), o.entries("spec", "selector", "matchLabels"))
		settings := parseYAML(t, p.files(t, p.InitContainers[0])["/etc/portcullis/settings.yaml"])
		assert.Equal(t, "127.0.0.1:"+strconv.Itoa(provider.Port), settings.text("listen", "grpc"))
	}
}

func (r references) securityPolicy(t *testing.T, o node) {
	check := o.at("spec", "extAuth")
	assert.Equal(t, []string{"false", "503", "2s"}, []string{check.text("failOpen"), check.text("statusOnError"), check.text("timeout")})
	backend := check.items("grpc", "backendRefs")[0]
	checkDefaultsAreWritten(t, backend, "group", "kind", "weight")
	service := r.get(t, "Service", backend.text("namespace"), backend.text("name"))
	assert.Equal(t, "grpc", targetPort(t, service, backend.text("port")))
	granted := slices.ContainsFunc(r.ofKind("ReferenceGrant"), func(grant node) bool {
		from := map[string]string{"group": "gateway.envoyproxy.io", "kind": o.kind(), "namespace": o.namespace()}
		return grant.namespace() == service.namespace() && grant.items("spec", "to")[0].text("name") == service.name() &&
			slices.ContainsFunc(grant.items("spec", "from"), func(entry node) bool { return selects(from, entry.entries()) })
	})
	assert.True(t, granted || o.namespace() == service.namespace(), "no ReferenceGrant lets %s use %s", o.id(), service.id())
}

// Argo CD takes a default that the cluster fills into a list's entry for a change, and never counts the object as in sync.
func checkDefaultsAreWritten(t *testing.T, entry node, fields ...string) {
	t.Helper()
	for _, field := range fields {
		assert.True(t, entry.has(field), "%v lacks %s", entry.value, field)
	}
}

// Of two policies with one name only one would be applied, and the other's route left unchecked.
func TestEachEnvoyGatewayTargetHasItsOwnPolicy(t *testing.T) {
	t.Parallel()
	release := install{examples: []string{"envoy-gateway"}, values: `
tls: {enabled: false}
envoyGateway:
  targets:
    - {namespace: shop, kind: HTTPRoute, name: a.b.c}
    - {namespace: shop, kind: HTTPRoute, name: a.b, sectionName: c}
    - {namespace: shop, kind: HTTPRoute, name: a, sectionName: b.c}
    - {namespace: shop, kind: HTTPRoute, name: c.a, sectionName: b}
    - {namespace: shop, kind: HTTPRoute, name: a, sectionName: b-c}
`}.render(t)
	require.Len(t, release.ofKind("SecurityPolicy"), 5)
	checkReferences(t, release, release.pods(t))
}

// Helm allows 53 characters, with dots and a leading digit, and a Service's name neither.
func TestAwkwardReleaseNames(t *testing.T) {
	t.Parallel()
	var all objects
	for _, name := range []string{"1.0", "a-release-whose-name-is-as-long-as-helm-allows-it-one", "a-release-whose-name-is-as-long-as-helm-allows-it-two"} {
		release := install{name: name, examples: []string{"edge", "istio-inject", "istio-shared"}, values: allMonitoring}.render(t)
		checkReferences(t, release, release.pods(t))
		for _, object := range release {
			assert.False(t, all.find(object.kind(), object.namespace(), object.name()).has(), "two releases share %s", object.id())
			for _, host := range object.texts("spec", "hosts") {
				for _, other := range all.ofKind("ServiceEntry") {
					assert.NotContains(t, other.texts("spec", "hosts"), host)
				}
			}
		}
		all = append(all, release...)
	}
}
