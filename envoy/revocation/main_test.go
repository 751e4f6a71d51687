package revocation

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

const pollInterval = harness.PollInterval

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
	if err := os.Setenv("GORACE", harness.RaceOptions); err != nil {
		return err
	}
	// The sidecar would otherwise pace its collector itself, and its metrics would not tell what is alive.
	if err := os.Setenv("GOGC", "100"); err != nil {
		return err
	}
	// The turns of world_test.go are the limit. The command line can set a lower one.
	if err := flag.Set("test.parallel", "100"); err != nil {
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

// throughout repeats check for a while, to give something that must not happen the time to.
func throughout(period time.Duration, check func()) {
	for end := time.Now().Add(period); time.Now().Before(end); time.Sleep(pollInterval) {
		check()
	}
}

func supervise(t *testing.T, name string, child *process.Process) {
	harness.Supervise(t, name, child, adminToken, sidecarToken)
}
