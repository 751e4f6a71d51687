package e2e

import (
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// What all tests share.
var (
	workDir     string
	application *httptest.Server
	mainIssuer  *identityProvider
	standard    *deployment // nil until a test asks for it
)

func TestMain(m *testing.M) {
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, "FAIL:", err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) (err error) {
	// For the sidecars: a data race ends one with a failing status, and a clean exit does not linger.
	if err := os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0"); err != nil {
		return err
	}
	if workDir, err = os.MkdirTemp("", "e2e"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(workDir)) }()
	application = httptest.NewServer(upstream.Handler())
	defer application.Close()
	if mainIssuer, err = startIdentityProvider(); err != nil {
		return err
	}
	defer mainIssuer.server.Close()

	m.Run()

	if standard != nil {
		return standard.stop()
	}
	return nil
}

var sidecarBinary = sync.OnceValues(func() (string, error) {
	return filepath.Join(workDir, "portcullis-authz"), launch.BuildForTest(workDir, "./authz/cmd/portcullis-authz")
})

var startStandard = sync.OnceValue(func() (err error) {
	standard, err = start(plan{})
	return err
})

// shared is the deployment with the default plan. Tests must leave it as they found it.
func shared(t *testing.T) *deployment {
	t.Helper()
	require.NoError(t, startStandard())
	return standard
}

// eventually polls until check returns nil.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(launch.Patience)
	for {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", launch.Patience, err)
		}
		time.Sleep(20 * time.Millisecond)
	}
}

func portOf(address string) string { return address[strings.LastIndexByte(address, ':')+1:] }
