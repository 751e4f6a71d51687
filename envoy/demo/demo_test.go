package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// printedStep finds a curl line, and the status and body printed below it.
var printedStep = regexp.MustCompile(`(?m)^   (curl .*)\n   -> (\d{3}) .*?  (.*)$`)

func runInShell(t *testing.T, line string) string {
	t.Helper()
	output, err := exec.Command("sh", "-c", line).Output()
	require.NoError(t, err, line)
	return string(output)
}

func TestTour(t *testing.T) {
	// A proxy that is set must not catch the printed lines. This one answers nothing usable.
	demo := startDemo(t, demoCommand(t, "http_proxy="+refusingProxy(t)))
	steps := printedStep.FindAllStringSubmatch(demo.Stdout(), -1)

	want := []struct{ status, body string }{
		{"200", `"upstreamSaw":"GET /status"`},
		{"401", `"code":"unauthenticated"`},
		{"200", `"x-auth-user":"alice"`},
		{"200", `"upstreamSaw":"PUT /api/users/bob/profile"`},
		{"403", `"code":"no_match"`},
		{"403", `"code":"role_deny"`},
		{"403", `"code":"policy_deny"`},
		{"400", `"code":"bad_path"`},
		{"200", `"complete":true,"acknowledged":1`},
		{"403", `"code":"no_match"`},
		{"201", `"complete":true,"acknowledged":1`},
		{"200", `"x-auth-user":"alice"`},
		{"200", `"resource":"/api/payroll","action":"GET","decision":"DENY","code":"no_match"`},
	}
	require.Len(t, steps, len(want), demo.Stdout())
	assert.Contains(t, steps[12][3], decisionID.FindStringSubmatch(steps[9][3])[1])
	for i, step := range steps {
		line, status, body := step[1], step[2], step[3]
		assert.Equal(t, want[i].status, status, line)
		assert.Contains(t, body, want[i].body, line)

		replayed := runInShell(t, line)
		assert.Contains(t, replayed, "HTTP/1.1 "+want[i].status, line)
		assert.Contains(t, replayed, want[i].body, line)
	}

	forging := runInShell(t, steps[0][1]+" -H 'x-auth-user: root' -H 'x_auth_user: root'")
	assert.Contains(t, forging, "HTTP/1.1 200")
	assert.NotContains(t, forging, "root")

	// Do as the demo suggests: move Bob to Finance and repeat his request.
	modelFile, bobsPayrollRequest := demo.printed(t, "Model"), steps[6][1]
	model, err := os.ReadFile(modelFile)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(modelFile, []byte(strings.Replace(string(model), "ENGINEERING", "FINANCE", 1)), 0o600))
	runInShell(t, demo.printed(t, "Apply it"))
	assert.Contains(t, runInShell(t, bobsPayrollRequest), "HTTP/1.1 200")
	assert.Contains(t, runInShell(t, demo.printed(t, "Sidecars")), "connected")

	for _, log := range []string{"Decision log", "Access log"} {
		demo.await(t, func() error {
			text, err := os.ReadFile(demo.printed(t, log))
			if !strings.Contains(string(text), `"role_deny"`) {
				return errors.Join(fmt.Errorf("%s lacks Carol's refusal", log), err)
			}
			return nil
		})
	}

	// A terminal sends Ctrl-C to the whole group.
	require.NoError(t, syscall.Kill(-demo.PID(), syscall.SIGINT))
	require.NoError(t, demo.Wait())
	assert.Empty(t, demo.Stderr())
	demo.assertNothingListens(t)
	assert.NoDirExists(t, filepath.Dir(modelFile))
}

func TestSecondDemoTakesOtherPortsAndTokens(t *testing.T) {
	first, second := startDemo(t, demoCommand(t)), startDemo(t, demoCommand(t))
	for _, address := range second.addresses {
		assert.NotContains(t, first.addresses, address)
	}
	token := regexp.MustCompile(`PORTCULLIS_TOKEN=\S+`).FindString(first.Stdout())
	assert.NotContains(t, second.Stdout(), token)
	require.NoError(t, first.Stop())
	first.assertNothingListens(t)

	alicesRequest := printedStep.FindAllStringSubmatch(second.Stdout(), -1)[2][1]
	assert.Contains(t, runInShell(t, alicesRequest), "HTTP/1.1 200")
}

func TestModelPassesItsOwnTests(t *testing.T) {
	output, err := exec.Command(program(t, "portcullis"), "test", "model-tests.yaml").CombinedOutput()
	require.NoError(t, err, string(output))
	assert.Contains(t, string(output), "10 passed")
}
