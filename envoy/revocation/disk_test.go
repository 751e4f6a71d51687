package revocation

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

func (s *sidecar) stateFile(name string) string { return filepath.Join(s.dir, "state", name) }

// awaitOnDisk waits for the sidecar's periodic save to take in the users' records.
func (s *sidecar) awaitOnDisk(t *testing.T, users ...string) {
	t.Helper()
	harness.Eventually(t, func() error {
		saved, err := os.ReadFile(s.stateFile("records"))
		for _, user := range users {
			if err == nil && !bytes.Contains(saved, []byte(`"`+user+`"`)) {
				err = fmt.Errorf("the record of %s is not on disk", user)
			}
		}
		return err
	})
}

func TestRestartFromDisk(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	control := w.startReplica().apply(t, modelFile)
	stopped, killed := w.startSidecar("stopped", control.GRPCAddress), w.startSidecar("killed", control.GRPCAddress)
	both := []*sidecar{stopped, killed}
	for _, user := range []string{"alice", "carol", "dave"} {
		expectAll(t, both, reports(user), permitted)
	}
	expectAll(t, both, reports("bob"), noGrant)
	killed.awaitOnDisk(t, "alice", "bob", "carol", "dave")

	control.enforce(t, ways[1].revoke)
	control.enforce(t, revoke("alice", "reader"))
	killed.Kill()
	require.NoError(t, stopped.Stop())
	require.NoError(t, control.Stop())
	for _, s := range both {
		s.run(t).awaitReady(t)
		s.expect(t, reports("carol"), permitted)
		s.expect(t, reports("bob"), noGrant)
		s.expect(t, reports("dave"), roleDenies)
		s.expectNoPermit(t, reports("alice"))
		s.expect(t, reports("grace"), unavailable)
	}

	control.restart()
	for _, s := range both {
		s.awaitAnswer(t, reports("grace"), permitted)
		s.expect(t, reports("alice"), noGrant)
	}
}

func TestCorruptStateNeverBringsBackAGrant(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	link := w.proxyTo(control.GRPCAddress)
	s := w.startSidecar("damaged", link.Address())
	cutShort := func(data []byte) []byte { return data[:len(data)-7] }
	flipNearEnd := func(data []byte) []byte { data[len(data)-20] ^= 1; return data }
	for _, damage := range []struct {
		name, file string
		change     func([]byte) []byte
	}{
		// The revocation is the journal's last change, so a reader that kept what came before the damage would permit.
		{"journal cut short", "journal", cutShort},
		{"journal with a flipped bit", "journal", flipNearEnd},
		{"journal empty", "journal", func([]byte) []byte { return nil }},
		{"records cut short", "records", cutShort},
		{"records edited", "records", func(data []byte) []byte { return bytes.ReplaceAll(data, []byte("carol"), []byte("alice")) }},
		{"id overwritten", "id", func([]byte) []byte { return []byte("\x00\xff") }},
	} {
		t.Run(damage.name, func(t *testing.T) {
			s.expect(t, reports("alice"), permitted)
			s.expect(t, reports("carol"), permitted)
			granting := w.redis.await(t, "u:alice", `"reader"`)
			s.awaitOnDisk(t, "alice", "carol")
			revision := control.enforce(t, revoke("alice", "reader")).Revision
			require.NoError(t, s.Stop())
			link.Cut()
			w.redis.set(t, "u:alice", granting)
			data, err := os.ReadFile(s.stateFile(damage.file))
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(s.stateFile(damage.file), damage.change(data), 0o600))

			s.run(t)
			if damage.file != "journal" {
				s.awaitReady(t).expect(t, reports("carol"), permitted)
			}
			throughout(500*time.Millisecond, func() { s.expectNoPermit(t, reports("alice")) })

			link.Mend()
			control.awaitFleet(t, 1, revision)
			s.awaitReady(t).expect(t, reports("alice"), noGrant)
			assert.Equal(t, 1, control.enforce(t, grant("alice", "reader")).Acknowledgement.Acknowledged)
		})
	}
}
