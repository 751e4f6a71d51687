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
	// The sidecar would otherwise pace its collector itself, and its metrics would not tell what is alive.
	if err := os.Setenv("GOGC", "100"); err != nil {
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

// build makes both programs when it is first called, and returns their folder.
type build func() (string, error)

var withRaceDetector, asReleased = buildOnce(launch.BuildForTest), buildOnce(launch.BuildAsReleased)

func buildOnce(compile func(dir string, commands ...string) error) build {
	return sync.OnceValues(func() (string, error) {
		dir, err := os.MkdirTemp(workDir, "bin")
		if err != nil {
			return "", err
		}
		return dir, compile(dir, "./authz/cmd/portcullis-authz", "./control/cmd/portcullis")
	})
}

func (b build) program(t *testing.T, name string) string {
	t.Helper()
	dir, err := b()
	require.NoError(t, err)
	return filepath.Join(dir, name)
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

// supervise stops child when the test ends, and inspects its log.
func supervise(t *testing.T, name string, child *process.Process) {
	t.Cleanup(func() {
		select {
		case <-child.Done():
		default:
			if err := child.Stop(); err != nil {
				t.Error(err)
			}
		}
		inspectLog(t, name, child)
	})
}

// inspectLog requires that child found no data race and logged no token, however it ended. If the
// test has failed, it shows the end of the log.
func inspectLog(t *testing.T, name string, child *process.Process) {
	log := child.Stdout() + child.Stderr()
	for _, forbidden := range []string{"DATA RACE", "panic", adminToken, sidecarToken} {
		if strings.Contains(log, forbidden) {
			t.Errorf("%s logged %q", name, forbidden)
		}
	}
	if t.Failed() {
		t.Logf("the log of %s ends:\n%s", name, log[max(0, len(log)-4000):])
	}
}
