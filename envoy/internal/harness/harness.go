// Package harness holds what the black-box tests of control and its sidecars share.
package harness

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// PollInterval is the pause between two tries.
const PollInterval = 25 * time.Millisecond

// RaceOptions is a GORACE under which a data race ends a program with a failing status, and a
// clean exit does not linger.
const RaceOptions = "halt_on_error=1 atexit_sleep_ms=0"

// Eventually polls until check returns nil.
func Eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(launch.Patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", launch.Patience, err)
		}
		time.Sleep(PollInterval)
	}
}

// Supervise stops child when the test ends, and inspects its log.
func Supervise(t *testing.T, name string, child *process.Process, secrets ...string) {
	t.Cleanup(func() {
		select {
		case <-child.Done():
		default:
			if err := child.Stop(); err != nil {
				t.Error(err)
			}
		}
		InspectLog(t, name, child, secrets...)
	})
}

// InspectLog requires that child found no data race and logged no secret, however it ended. If the
// test has failed, it shows the end of the log.
func InspectLog(t *testing.T, name string, child *process.Process, secrets ...string) {
	log := child.Stdout() + child.Stderr()
	for _, forbidden := range append([]string{"DATA RACE", "panic"}, secrets...) {
		if strings.Contains(log, forbidden) {
			t.Errorf("%s logged %q", name, forbidden)
		}
	}
	if t.Failed() {
		t.Logf("the log of %s ends:\n%s", name, log[max(0, len(log)-4000):])
	}
}

// Metric reads one series, written as /metrics writes it.
func Metric(t *testing.T, httpAddress, series string) float64 {
	t.Helper()
	page, err := launch.Get(t.Context(), "http://"+httpAddress+"/metrics")
	require.NoError(t, err)
	_, rest, found := strings.Cut(page, "\n"+series+" ")
	require.True(t, found, "there is no %s", series)
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	require.NoError(t, err)
	return value
}

// FreeAddress is launch.FreeAddress for a test.
func FreeAddress(t *testing.T) string {
	t.Helper()
	address, err := launch.FreeAddress()
	require.NoError(t, err)
	return address
}
