package revocation

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

const pollInterval = 25 * time.Millisecond

type object = map[string]any

// What all tests share.
var (
	workDir        string
	sharedPostgres *launch.Postgres // nil until a test asks for it
)

func TestMain(m *testing.M) {
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, "FAIL:", err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) (err error) {
	// A data race ends a program with a failing status, and a clean exit does not linger.
	if err := os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0"); err != nil {
		return err
	}
	// Most tests wait for timers, so more of them than there are cores can run at once. The command line overrides this.
	if err := flag.Set("test.parallel", "4"); err != nil {
		return err
	}
	if workDir, err = os.MkdirTemp("", "revocation"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(workDir)) }()

	m.Run()

	if sharedPostgres != nil {
		return sharedPostgres.Stop()
	}
	return nil
}

var buildPrograms = sync.OnceValue(func() error {
	return launch.BuildForTest(workDir, "./authz/cmd/portcullis-authz", "./control/cmd/portcullis")
})

func program(t *testing.T, name string) string {
	t.Helper()
	require.NoError(t, buildPrograms())
	return filepath.Join(workDir, name)
}

var startSharedPostgres = sync.OnceValue(func() (err error) {
	sharedPostgres, err = launch.StartPostgres(context.Background(), workDir, "")
	return err
})

// eventually polls until check returns nil.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(launch.Patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", launch.Patience, err)
		}
		time.Sleep(pollInterval)
	}
}

// throughout repeats check for a while, to give something that must not happen the time to.
func throughout(period time.Duration, check func()) {
	for end := time.Now().Add(period); time.Now().Before(end); time.Sleep(pollInterval) {
		check()
	}
}

// supervise stops child when the test ends. However it ends, it must have found no data race and
// logged no token. If the test has failed, the end of its log is shown.
func supervise(t *testing.T, name string, child *process.Process) {
	t.Cleanup(func() {
		select {
		case <-child.Done():
		default:
			if err := child.Stop(); err != nil {
				t.Error(err)
			}
		}
		log := child.Stdout() + child.Stderr()
		for _, forbidden := range []string{"DATA RACE", "panic", adminToken, sidecarToken} {
			if strings.Contains(log, forbidden) {
				t.Errorf("%s logged %q", name, forbidden)
			}
		}
		if t.Failed() {
			t.Logf("the log of %s ends:\n%s", name, log[max(0, len(log)-4000):])
		}
	})
}
