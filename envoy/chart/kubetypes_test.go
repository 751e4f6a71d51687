package chart

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// The other tests rest on these refusals.
func TestDecodingIsStrict(t *testing.T) {
	t.Parallel()
	object := func(kind, rest string) string { return "{" + kind + ", metadata: {name: a}, " + rest + "}" }
	const service = "apiVersion: v1, kind: Service"
	for _, c := range []struct{ command, input, want string }{
		{"objects", object("apiVersion: v1, kind: Sandwich", ""), "no Go type is known for v1 Sandwich"},
		{"objects", object("apiVersion: v2, kind: Service", ""), "no Go type is known for v2 Service"},
		{"objects", object(service, "spec: {doors: []}"), `unknown field "spec.doors"`},
		{"objects", object(service, "spec: {Ports: []}"), `unknown field "spec.Ports"`},
		{"objects", object(service, "spec: {ports: [{port: '80'}]}"), "cannot unmarshal string"},
		{"objects", object(service, "spec: {}, spec: {}"), "already set"},
		{"objects", "{" + service + ", metadata: {name: a.b}}", "DNS-1035"},
		{"objects", object("apiVersion: v1, kind: Pod", "spec: {containers: [{name: a}]}"), "restricted Pod Security"},
		{"objects", object("apiVersion: security.istio.io/v1, kind: AuthorizationPolicy", "spec: {rule: []}"), `unknown field "rule"`},
		{"objects", object("apiVersion: security.istio.io/v1, kind: AuthorizationPolicy", "spec: {action: PONDER}"), "PONDER"},
		{"objects", object("apiVersion: gateway.envoyproxy.io/v1alpha1, kind: SecurityPolicy", "spec: {extAuth: {failopen: true}}"), `unknown field "spec.extAuth.failopen"`},
		{"mesh", `{"extensionProviders": [{"envoyExtAuthzGrpc": {"timeOut": "1s"}}]}`, `unknown field "timeOut"`},
		{"inject", `{"template": "spec: {initContainer: []}"}`, `unknown field "spec.initContainer"`},
		{"inject", `{"template": "{{ .Release.Name }}"}`, "can't evaluate field Release"},
	} {
		_, err := kubetypes(t, c.command, c.input)
		assert.ErrorContains(t, err, c.want, c.input)
	}
}
