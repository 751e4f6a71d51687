package chart

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// apiGroups holds the kinds that the upgrade tests render or look up.
var apiGroups = map[string][]string{
	"v1":                       {"ConfigMap", "PersistentVolumeClaim", "Pod", "Secret", "Service", "ServiceAccount"},
	"apps/v1":                  {"Deployment", "StatefulSet"},
	"policy/v1":                {"PodDisruptionBudget"},
	"networking.k8s.io/v1":     {"NetworkPolicy"},
	"monitoring.coreos.com/v1": {"PodMonitor", "ServiceMonitor"},
	"networking.istio.io/v1":   {"ServiceEntry"},
	"security.istio.io/v1":     {"AuthorizationPolicy"},
}

// over makes i an upgrade in a cluster that holds the objects. A mock of the API server answers Helm's look-ups.
func (i install) over(t *testing.T, existing objects) install {
	t.Helper()
	answers := map[string]string{"/version": `{"major": "1", "minor": "34", "gitVersion": "v1.34.0"}`, "/api": `{"versions": ["v1"]}`}
	var groups []string
	for version, kinds := range apiGroups {
		path := "/api/v1"
		if group, _, named := strings.Cut(version, "/"); named {
			path = "/apis/" + version
			groups = append(groups, fmt.Sprintf(`{"name": %q, "versions": [{"groupVersion": %q, "version": "v1"}]}`, group, version))
		}
		var resources []string
		for _, kind := range kinds {
			plural := strings.ToLower(kind) + "s"
			resources = append(resources, fmt.Sprintf(`{"name": %q, "kind": %q, "namespaced": true}`, plural, kind))
			for _, object := range existing.ofKind(kind) {
				answers[strings.Join([]string{path, "namespaces", object.namespace(), plural, object.name()}, "/")] = asJSON(t, object.value)
			}
		}
		answers[path] = fmt.Sprintf(`{"groupVersion": %q, "resources": [%s]}`, version, strings.Join(resources, ","))
	}
	answers["/apis"] = `{"groups": [` + strings.Join(groups, ",") + `]}`

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer, found := answers[r.URL.Path]
		if !found || r.Method != http.MethodGet {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, answer)
	}))
	t.Cleanup(server.Close)
	config := filepath.Join(t.TempDir(), "kubeconfig")
	require.NoError(t, os.WriteFile(config, fmt.Appendf(nil,
		"clusters: [{name: mock, cluster: {server: %q}}]\ncontexts: [{name: mock, context: {cluster: mock}}]\ncurrent-context: mock", server.URL), 0o600))
	i.flags = append([]string{"--kubeconfig", config, "--qps", "1000", "--dry-run=server", "--is-upgrade", "--disable-openapi-validation"}, i.flags...)
	return i
}
