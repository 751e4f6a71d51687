package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// programsInDemo counts Postgres, Redis, control, the sidecar and Envoy. Postgres has children too.
const programsInDemo = 5

// statFields are the fields of /proc/PID/stat after the name: the state, the parent, and so on.
// There are none if the process has gone.
func statFields(pid int) []string {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
}

func descendants(t *testing.T, ancestor int) (found []int) {
	t.Helper()
	entries, err := os.ReadDir("/proc")
	require.NoError(t, err)
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		if fields := statFields(pid); len(fields) > 1 && fields[1] == strconv.Itoa(ancestor) {
			found = append(append(found, pid), descendants(t, pid)...)
		}
	}
	return found
}

func assertAllEnd(t *testing.T, pids []int) {
	t.Helper()
	for _, pid := range pids {
		assert.Eventually(t, func() bool {
			fields := statFields(pid)
			return len(fields) == 0 || fields[0] == "Z"
		}, launch.Patience, 20*time.Millisecond, "process %d was left behind", pid)
	}
}

func TestSignalsLeaveNoProcessBehind(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			demo := startDemo(t, demoCommand(t))
			parts := descendants(t, demo.PID())
			require.GreaterOrEqual(t, len(parts), programsInDemo)
			require.NoError(t, demo.Signal(signal))
			if err := demo.Wait(); signal != syscall.SIGKILL {
				assert.NoError(t, err)
			}
			assertAllEnd(t, parts)
		})
	}
}

func TestDemoEndsWithItsParent(t *testing.T) {
	inner := demoCommand(t)
	// The trailing command keeps the shell from replacing itself with the demo.
	shell := exec.Command("sh", append([]string{"-c", `"$@"; true`, "sh"}, inner.Args...)...)
	shell.Env = inner.Env
	parent := startDemo(t, shell)
	parts := descendants(t, parent.PID())
	require.Greater(t, len(parts), programsInDemo)

	require.NoError(t, parent.Signal(syscall.SIGKILL))
	assertAllEnd(t, parts)
	assert.NoDirExists(t, filepath.Dir(parent.printed(t, "Model")))
}

func TestDemoSaysWhichPartDied(t *testing.T) {
	for name, argument := range map[string]string{"Envoy": "envoy.yaml", "the sidecar": "sidecar.yaml", "control": "\x00serve\x00"} {
		t.Run(name, func(t *testing.T) {
			demo := startDemo(t, demoCommand(t))
			parts := descendants(t, demo.PID())
			for _, pid := range parts {
				commandLine, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)) // other parts may be ending already
				if strings.Contains(string(commandLine), argument) {
					require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
				}
			}
			assert.ErrorContains(t, demo.Wait(), "exit status 1")
			assert.Contains(t, demo.Stderr(), "demo: "+name+" ended (signal: killed)")
			assertAllEnd(t, parts)
		})
	}
}
