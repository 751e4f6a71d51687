package chart

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// istiodValues is what the chart asks to be added to Istio's own configuration.
func (o objects) istiodValues(t *testing.T) node {
	t.Helper()
	index := slices.IndexFunc(o, func(object node) bool { return object.kind() == "ConfigMap" && object.has("data", "values.yaml") })
	require.NotEqual(t, -1, index, "there are no values for Istiod")
	return parseYAML(t, o[index].text("data", "values.yaml"))
}

// applicationPod meets the restricted level by its container's settings, so that a sidecar must do so by its own.
func applicationPod(t *testing.T, namespace, service string, port int) node {
	t.Helper()
	return parseYAML(t, `
apiVersion: v1
kind: Pod
metadata: {name: application, namespace: `+asJSON(t, namespace)+`, labels: {app: application}, annotations: {portcullis/service: `+asJSON(t, service)+`}}
spec:
  containers:
    - name: application
      image: application
      ports: [{containerPort: `+asJSON(t, port)+`}]
      securityContext: {runAsNonRoot: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}, seccompProfile: {type: RuntimeDefault}}`)
}

// inject runs the chart's template on a pod as Istio's injector would.
func (o objects) inject(t *testing.T, original node) (string, error) {
	t.Helper()
	templates := o.istiodValues(t).entries("sidecarInjectorWebhook", "templates")
	require.Len(t, templates, 1)
	request := map[string]any{"pod": original.value}
	for _, template := range templates {
		request["template"] = template
	}
	return kubetypes(t, "inject", asJSON(t, request))
}

// injectedPod leaves out the application's own container, which cannot be run.
func (o objects) injectedPod(t *testing.T, namespace, service string) pod {
	t.Helper()
	injected, err := o.inject(t, applicationPod(t, namespace, service, httpPort))
	require.NoError(t, err)
	p := o.pod(t, decodeObjects(t, injected)[0])
	require.Len(t, p.Containers, 1)
	require.Equal(t, "application", p.Containers[0].Image)
	p.Containers = nil
	return p
}

func TestInjectionRefusesAPodThatCouldNotWork(t *testing.T) {
	t.Parallel()
	release := example(t, "istio-inject")
	_, err := release.inject(t, applicationPod(t, "shop", "", httpPort))
	assert.ErrorContains(t, err, "needs the annotation portcullis/service")
	for _, port := range []int{9191, 9192} {
		_, err = release.inject(t, applicationPod(t, "shop", "shop", port))
		assert.ErrorContains(t, err, "is also the Portcullis sidecar's")
	}
}

// The injector may be called again on a pod that it has changed.
func TestInjectingTwiceChangesNothingMore(t *testing.T) {
	t.Parallel()
	release := example(t, "istio-inject")
	once, err := release.inject(t, applicationPod(t, "shop", "shop", httpPort))
	require.NoError(t, err)
	twice, err := release.inject(t, parseJSON(t, once))
	require.NoError(t, err)
	assert.JSONEq(t, once, twice)
}
