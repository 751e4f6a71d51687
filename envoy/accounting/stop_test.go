package accounting

import (
	"errors"
	"net"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

// A pod's spool goes with it, so there is no next start to deliver what is left.
func TestStoppingSidecarFollowsControlAndThenEmptiesItsSpool(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	draining, err := net.Listen("tcp", harness.FreeAddress(t))
	require.NoError(t, err)
	defer draining.Close()
	s := w.startSidecar("leaving", object{"shutdown": object{"wait_for": []string{draining.Addr().String()}, "max_wait": "10m", "audit_wait": "10m"}})
	awaitLog := func(text string) {
		harness.Eventually(t, func() error {
			if !strings.Contains(s.Stderr(), text) {
				return errors.New("the sidecar has not logged: " + text)
			}
			return nil
		})
	}

	require.NoError(t, s.Signal(syscall.SIGTERM))
	awaitLog("answering until others have finished")
	ids := s.expect(3, alicesReport, "role_permit")
	_, err = w.api.Revoke(t.Context(), "alice", "reader")
	require.NoError(t, err)
	ids = append(ids, s.expect(1, alicesReport, "no_match")...)

	w.control.Kill()
	ids = append(ids, s.expect(3, alicesReport, "no_match")...)
	require.NoError(t, draining.Close())
	awaitLog("the stop waits for control to take the decisions")
	w.restartControl()
	require.NoError(t, s.Wait())
	assert.ElementsMatch(t, ids, w.exported())
}
