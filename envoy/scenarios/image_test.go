package scenarios

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// captures lists the first group of each match, of which there must be one at least.
func captures(t *testing.T, pattern, text string) (found []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	require.NotEmpty(t, found, pattern)
	return found
}

// No Docker engine is needed: this reads the Dockerfile.
func TestImageHasWhatTheChartRuns(t *testing.T) {
	t.Parallel()
	sources := freshClone(t, "Dockerfile", "charts", ".ci/version")
	dockerfile := sources.read(t, "Dockerfile")
	lastStage := dockerfile[strings.LastIndex(dockerfile, "\nFROM "):]
	user := captures(t, `^USER ([1-9]\d*):[1-9]\d*$`, lastStage)[0]
	var programs []string
	for program := range strings.FieldsSeq(captures(t, `-m 755 -t /image/usr/local/bin (.+) \\$`, dockerfile)[0]) {
		programs = append(programs, "/usr/local/bin/"+path.Base(program))
	}
	assert.Contains(t, programs, captures(t, `^ENTRYPOINT \["(.+)"\]$`, lastStage)[0])

	image := "portcullis:" + sources.run(t, "bash", ".ci/version", "--declared")
	rendered := sources.run(t, findHelm(t), "template", "charts/portcullis", "--values", "charts/portcullis/ci/edge-values.yaml")
	var run []string
	for container := range strings.SplitSeq(rendered, " image: ") {
		if strings.HasPrefix(strings.TrimPrefix(container, `"`), image) {
			run = append(run, captures(t, `^ +command:\s+[-\[] ?"?([^\]",\n]+)`, container)[0])
			assert.Equal(t, user, captures(t, `runAsUser: (\d+)`, container)[0])
		}
	}
	slices.Sort(run)
	assert.Equal(t, programs, slices.Compact(run))
}

func TestImageIsBuiltFromTheSameToolsAndSources(t *testing.T) {
	t.Parallel()
	sources := folder(checkout)
	dockerfile := sources.read(t, "Dockerfile")
	assert.Equal(t, captures(t, `^go (\d+\.\d+)`, sources.read(t, "go.mod")), captures(t, ` golang:([\d.]+)-`, dockerfile))
	assert.Equal(t, captures(t, `^node_version=(\d+)`, sources.read(t, ".ci/installers")), captures(t, ` node:(\d+)-`, dockerfile))

	// What the programs import, the scripts that the build calls, and what the UI is built from.
	needed := strings.Fields(sources.run(t, "env", "CGO_ENABLED=0", "go", "list", "-deps", "-f",
		`{{if and .Module .Module.Main}}{{range .GoFiles}}{{slice $.ImportPath (len $.Module.Path)}}/{{.}} {{end}}{{end}}`,
		"./authz/cmd/portcullis-authz", "./control/cmd/portcullis"))
	needed = append(needed, captures(t, `(\.ci/\w+)`, dockerfile+sources.read(t, ".ci/build")+sources.read(t, ".ci/version"))...)
	for input := range strings.FieldsSeq(captures(t, `find (.+) \\$`, sources.read(t, ".ci/ui"))[0]) {
		needed = append(needed, path.Join("admin-ui", input))
	}
	admitted := captures(t, `^!(.+)$`, sources.read(t, ".dockerignore"))
	for _, file := range needed {
		within := func(entry string) bool { return strings.HasPrefix(strings.TrimPrefix(file, "/")+"/", entry+"/") }
		assert.True(t, slices.ContainsFunc(admitted, within), ".dockerignore keeps out %s", file)
	}
}
