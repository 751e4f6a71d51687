package chart

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// The release's name and namespace, unless a test says otherwise.
const (
	releaseName = "portcullis"
	namespace   = "authorization"
)

// helm runs Helm with none of the user's settings, plugins or clusters.
func helm(t *testing.T, input string, arguments ...string) (string, error) {
	t.Helper()
	binary, err := findHelm()
	require.NoError(t, err)
	cmd := exec.Command(binary, arguments...)
	home := t.TempDir()
	cmd.Env = []string{"HOME=" + home, "KUBECONFIG=" + filepath.Join(home, "none")}
	return output(cmd, input)
}

// install is one use of the chart.
type install struct {
	name     string
	examples []string // from ci/, in order
	values   string   // YAML, laid over them
	flags    []string
}

func examplePath(name string) string { return filepath.Join(chartDir, "ci", name+"-values.yaml") }

func (i install) template(t *testing.T) (string, error) {
	t.Helper()
	return i.run(t, "template")
}

func (i install) run(t *testing.T, command ...string) (string, error) {
	t.Helper()
	if i.name == "" {
		i.name = releaseName
	}
	arguments := slices.Concat(command, []string{i.name, chartDir, "--namespace", namespace})
	for _, name := range i.examples {
		arguments = append(arguments, "--values", examplePath(name))
	}
	return helm(t, i.values, append(append(arguments, "--values", "-"), i.flags...)...)
}

// render also requires that every object decodes strictly, and that every pod is of the restricted level.
func (i install) render(t *testing.T) objects {
	t.Helper()
	manifests, err := i.template(t)
	require.NoError(t, err)
	return decodeObjects(t, manifests)
}

var renderedExamples sync.Map

// example renders a file of ci/, once for all tests.
func example(t *testing.T, name string) objects {
	t.Helper()
	rendered, found := renderedExamples.Load(name)
	if !found {
		rendered = install{examples: []string{name}}.render(t)
		renderedExamples.Store(name, rendered)
	}
	return rendered.(objects)
}

func forEachExample(t *testing.T, test func(t *testing.T, name string)) {
	t.Helper()
	paths, err := filepath.Glob(examplePath("*"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), "-values.yaml")
		t.Run(name, func(t *testing.T) { test(t, name) })
	}
}
