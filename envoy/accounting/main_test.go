package accounting

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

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
	// The tests mostly wait for batches and digests. The command line overrides this.
	if err := flag.Set("test.parallel", "4"); err != nil {
		return err
	}
	if workDir, err = os.MkdirTemp("", "accounting"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(workDir)) }()

	m.Run()

	if sharedPostgres != nil {
		return sharedPostgres.Stop()
	}
	return nil
}

var build = sync.OnceValue(func() error {
	return launch.BuildForTest(workDir, "./authz/cmd/portcullis-authz", "./control/cmd/portcullis")
})

func program(t *testing.T, name string) string {
	t.Helper()
	require.NoError(t, build())
	return filepath.Join(workDir, name)
}

var startSharedPostgres = sync.OnceValue(func() (err error) {
	sharedPostgres, err = launch.StartPostgres(context.Background(), workDir, "")
	return err
})
