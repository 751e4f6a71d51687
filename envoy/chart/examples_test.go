package chart

import (
	"cmp"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestExamplesPassStrictLint(t *testing.T) {
	t.Parallel()
	forEachExample(t, func(t *testing.T, name string) {
		report, err := helm(t, "", "lint", "--strict", chartDir, "--values", examplePath(name))
		require.NoError(t, err, report)
		// Lint reports a call of fail only as information.
		assert.NotContains(t, report, "Fail")
	})
}

func TestExamples(t *testing.T) {
	t.Parallel()
	forEachExample(t, func(t *testing.T, name string) {
		release := example(t, name)
		pods := release.withUsersSecrets(t).pods(t)
		checkReferences(t, release, pods)
		for _, p := range pods {
			checkHardening(t, p)
			checkGracePeriod(t, p)
			checkFitForAMesh(t, p)
			for _, c := range p.allContainers() {
				checkConfiguration(t, p, c)
			}
		}
	})
}

// checkHardening adds to the restricted level, which kubetypes has checked.
func checkHardening(t *testing.T, p pod) {
	t.Helper()
	if injected := p.Containers == nil; !injected {
		assert.Equal(t, new(false), p.AutomountServiceAccountToken, p.name)
	}
	for _, c := range p.allContainers() {
		where := p.name + "/" + c.Name
		assert.Equal(t, true, c.SecurityContext["readOnlyRootFilesystem"], where)
		assert.NotContains(t, asJSON(t, c.SecurityContext["capabilities"]), "add", where)
		assert.Contains(t, c.Resources.Requests, "cpu", where)
		assert.Contains(t, c.Resources.Requests, "memory", where)
		assert.Contains(t, c.Resources.Limits, "memory", where)
		assert.Regexp(t, `:v?\d[^/]*$`, c.Image, "%s has no version", where)
	}
}

// checkFitForAMesh is for the chart's own pods, should Istio add its proxy to them.
func checkFitForAMesh(t *testing.T, p pod) {
	t.Helper()
	if injected := p.Containers == nil; injected {
		return
	}
	assert.Equal(t, "true", p.annotations["sidecar.istio.io/nativeSidecar"], p.name)
	ports, limited := p.annotations["traffic.sidecar.istio.io/includeInboundPorts"]
	assert.Equal(t, p.name == "portcullis-edge", limited, "%s: only the edge takes connections past the proxy", p.name)
	assert.Empty(t, ports, p.name)
}

// checkGracePeriod requires time for each container's way of stopping, one after the other.
func checkGracePeriod(t *testing.T, p pod) {
	t.Helper()
	var needed time.Duration
	add := func(text string) {
		if text != "" {
			wait, err := time.ParseDuration(text)
			require.NoError(t, err)
			needed += wait
		}
	}
	for _, c := range p.allContainers() {
		needed += time.Duration(c.Lifecycle.PreStop.Sleep.Seconds) * time.Second
		if _, seconds, sleeps := strings.Cut(strings.Join(c.Lifecycle.PreStop.Exec.Command, " "), "sleep "); sleeps {
			add(seconds + "s")
		}
		settings := parseYAML(t, p.files(t, c)["/etc/portcullis/settings.yaml"])
		add(settings.text("shutdown_timeout"))
		for _, wait := range settings.entries("shutdown") {
			add(wait)
		}
	}
	const kubernetesDefault = 30
	assert.Less(t, needed, time.Duration(cmp.Or(p.TerminationGracePeriodSeconds, kubernetesDefault))*time.Second, p.name)
}

// checkConfiguration has a program judge its configuration with the addresses as rendered, on
// which its rules depend. It neither listens nor connects.
func checkConfiguration(t *testing.T, p pod, c container) {
	t.Helper()
	command := func(more ...string) *exec.Cmd {
		cmd := p.command(t, c, func(text string) string { return text })
		cmd.Args = append(cmd.Args, more...)
		return cmd
	}
	switch {
	case repository(c.Image) == "envoy":
		_, err := output(command("--mode", "validate"), "")
		assert.NoError(t, err)
	case slices.Contains(c.Args, "--config"):
		// Once they have read every setting, both programs report all mistakes at once. So one made on purpose must be the only one.
		_, err := output(command("--tracing-headers-file", "headers"), "")
		require.Error(t, err)
		assert.Regexp(t, `^[^\n]*tracing needs an endpoint\n$`, err.Error(), "%s/%s", p.name, c.Name)
	}
}
