package chart

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Each case makes several mistakes, since one run of Helm reports them all.
func TestBadValuesAreRefused(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("testdata/bad-values.yaml")
	require.NoError(t, err)
	for _, c := range parseYAML(t, string(text)).items() {
		t.Run(c.text("name"), func(t *testing.T) {
			_, err := install{values: asJSON(t, c.at("values").value)}.template(t)
			require.NotEmpty(t, c.texts("errors"))
			for _, want := range c.texts("errors") {
				assert.ErrorContains(t, err, want)
			}
		})
	}
}

// freeForm lists the values whose keys are the user's to choose.
var freeForm = []string{"settings", "files", "labels", "annotations", "nodeSelector", "requests", "limits"}

func TestAnUnknownKeyIsRefusedAtEveryLevel(t *testing.T) {
	t.Parallel()
	var paths []string
	var misspell func(path string, value any)
	misspell = func(path string, value any) {
		for i, item := range (node{value}).items() {
			misspell(path+"/"+asJSON(t, i), item.value)
		}
		fields, isMap := value.(map[string]any)
		if !isMap || slices.Contains(freeForm, filepath.Base(path)) || strings.HasSuffix(path, "/matchLabels") || strings.HasSuffix(path, "/selector") {
			return
		}
		for _, key := range slices.Collect(maps.Keys(fields)) {
			misspell(path+"/"+key, fields[key])
		}
		fields["misspelt"], paths = true, append(paths, path)
	}
	for _, file := range []string{filepath.Join(chartDir, "values.yaml"), examplePath("production"), examplePath("istio-shared"), examplePath("istio-inject"), examplePath("envoy-gateway")} {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		values := parseYAML(t, string(text))
		paths = nil
		misspell("", values.value)
		_, err = install{values: asJSON(t, values.value)}.template(t)
		for _, path := range paths {
			assert.ErrorContains(t, err, "at '"+path+"': additional properties 'misspelt' not allowed")
		}
	}
}

func TestRenderingAloneIsDeterministic(t *testing.T) {
	t.Parallel()
	gitops := install{examples: []string{"edge", "istio-shared", "gitops"}}
	first, err := gitops.template(t)
	require.NoError(t, err)
	second, err := gitops.template(t)
	require.NoError(t, err)
	assert.Equal(t, first, second)
	assert.Empty(t, decodeObjects(t, first).ofKind("Secret"))
}

func TestTheDefaults(t *testing.T) {
	t.Parallel()
	bare := install{}.render(t)
	assert.Equal(t, "3", bare.get(t, "Deployment", namespace, "portcullis").text("spec", "replicas"))
	credentials := bare.credentials(t)
	require.Len(t, credentials, 4)
	inTheClear := ""
	for _, object := range bare {
		if object.kind() != "Secret" {
			inTheClear += asJSON(t, object.value)
		}
	}
	for i, credential := range credentials {
		assert.GreaterOrEqual(t, len(credential), 32)
		assert.NotContains(t, credentials[:i], credential)
		assert.NotContains(t, example(t, "default").credentials(t), credential, "another install has the same")
		assert.NotContains(t, inTheClear, credential)
	}
}

// An application's namespace gets what a sidecar needs, and nothing that would let it act as control or an administrator.
func TestInjectedNamespacesGetOnlyTheSidecarsSecrets(t *testing.T) {
	t.Parallel()
	release := example(t, "istio-inject")
	own := func(name, key string) string { return release.get(t, "Secret", namespace, name).data(t)[key] }
	elsewhere := slices.DeleteFunc(release.ofKind("Secret"), func(secret node) bool { return secret.namespace() == namespace })
	require.Len(t, elsewhere, 2)
	for _, secret := range elsewhere {
		assert.Equal(t, map[string]string{
			"token": own("portcullis-sidecar-token", "token"), "ca.crt": own("portcullis-tls", "ca.crt"), "REDIS_URL": own("portcullis-redis", "REDIS_URL"),
		}, secret.data(t))
	}
}
