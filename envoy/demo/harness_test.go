package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

var programDir string

func TestMain(m *testing.M) {
	var err error
	if programDir, err = os.MkdirTemp("", "demo-test"); err != nil {
		fmt.Fprintln(os.Stderr, "FAIL:", err)
		os.Exit(1)
	}
	defer os.RemoveAll(programDir)
	m.Run()
}

// The demo gets the race detector. Its parts get it in the other packages' tests, and would slow each of the many starts here.
var buildPrograms = sync.OnceValue(func() error {
	return errors.Join(
		launch.BuildForTest(programDir, "./envoy/demo"),
		launch.BuildAsReleased(programDir, "./authz/cmd/portcullis-authz", "./control/cmd/portcullis"),
	)
})

func program(t *testing.T, name string) string {
	t.Helper()
	require.NoError(t, buildPrograms())
	return filepath.Join(programDir, name)
}

// demoCommand leaves out the company, which most tests need not wait for.
func demoCommand(t *testing.T, environment ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(program(t, "demo"), "-sidecar", program(t, "portcullis-authz"), "-control", program(t, "portcullis"), "-company=false")
	cmd.Env = append(os.Environ(), "TMPDIR="+t.TempDir(), "GORACE=halt_on_error=1 atexit_sleep_ms=0")
	cmd.Env = append(cmd.Env, environment...)
	return cmd
}

func refusingProxy(t *testing.T) string {
	t.Helper()
	proxy := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(proxy.Close)
	return proxy.URL
}

type runningDemo struct {
	*process.Process
	addresses []string // all that its parts listen on
}

// startDemo returns once the tour has been printed.
func startDemo(t *testing.T, cmd *exec.Cmd) runningDemo {
	t.Helper()
	child, err := process.Start("the demo", cmd, filepath.Join(t.TempDir(), "demo"))
	require.NoError(t, err)
	demo := runningDemo{Process: child}
	t.Cleanup(func() { _ = demo.Stop() }) // each test judges the exit status itself
	demo.await(t, func() error {
		if !strings.Contains(demo.Stdout(), "Ctrl-C") {
			return errors.New(demo.Stdout())
		}
		return nil
	})

	port := regexp.MustCompile(`(?:127\.0\.0\.1:|port_value: )(\d+)`)
	for _, name := range []string{"envoy.yaml", "sidecar.yaml"} {
		config, err := os.ReadFile(filepath.Join(filepath.Dir(demo.printed(t, "Model")), name))
		require.NoError(t, err)
		for _, match := range port.FindAllSubmatch(config, -1) {
			demo.addresses = append(demo.addresses, "127.0.0.1:"+string(match[1]))
		}
	}
	require.NotEmpty(t, demo.addresses)
	return demo
}

// await allows for the many steps of a start, each of which may be slow on a busy machine.
func (d runningDemo) await(t *testing.T, check func() error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*launch.Patience)
	defer cancel()
	require.NoError(t, d.Await(ctx, check))
}

// printed is the path or command beside a label in the demo's closing lines.
func (d runningDemo) printed(t *testing.T, label string) string {
	t.Helper()
	match := regexp.MustCompile(`(?m)^  ` + label + ` +(.+)$`).FindStringSubmatch(d.Stdout())
	require.NotNil(t, match, d.Stdout())
	return match[1]
}

func (d runningDemo) assertNothingListens(t *testing.T) {
	t.Helper()
	for _, address := range d.addresses {
		assert.Eventually(t, func() bool {
			listener, err := net.Listen("tcp", address)
			return err == nil && listener.Close() == nil
		}, launch.Patience, 20*time.Millisecond, "%s is still in use", address)
	}
}
