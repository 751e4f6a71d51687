package revocation

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// write is a call of the REST API that makes a revision.
type write struct {
	method, path string
	body         any
}

func grant(user, role string) write {
	return write{http.MethodPost, "/roles/" + user, object{"role": role}}
}

func revoke(user, role string) write {
	return write{http.MethodDelete, "/roles/" + user + "/" + role, nil}
}

func patch(path string, changes object) write { return write{http.MethodPatch, path, changes} }

func setAttribute(path, name string, value any) write {
	return patch(path, object{"attributes": object{name: value}})
}

// commit does not wait for the sidecars.
func (r *replica) commit(t *testing.T, w write) admin.Written {
	t.Helper()
	written, err := r.Write(t.Context(), w.method, w.path, w.body)
	require.NoError(t, err)
	return written
}

// wait asks control to wait for the sidecars, and returns its answer whatever that says.
func (r *replica) wait(t *testing.T, w write, timeout string) admin.Written {
	t.Helper()
	w.path += "?wait=true&waitTimeout=" + timeout
	return r.commit(t, w)
}

// enforce returns once every sidecar has acknowledged.
func (r *replica) enforce(t *testing.T, w write) admin.Written {
	t.Helper()
	written := r.wait(t, w, launch.Patience.String())
	require.True(t, written.Acknowledgement.Complete, "%s %s: %+v", w.method, w.path, written)
	return written
}

// awaitFleet waits until that many sidecars are connected and have acknowledged the revision.
func (r *replica) awaitFleet(t *testing.T, size int, revision int64) {
	t.Helper()
	harness.Eventually(t, func() error {
		fleet, err := r.Fleet(t.Context())
		current := 0
		for _, sidecar := range fleet.Items {
			if sidecar.State == "connected" && sidecar.Revision >= revision {
				current++
			}
		}
		if err == nil && current != size {
			return fmt.Errorf("%d sidecars should have revision %d: %+v", size, revision, fleet)
		}
		return err
	})
}

func (r *replica) revision(t *testing.T) int64 {
	t.Helper()
	fleet, err := r.Fleet(t.Context())
	require.NoError(t, err)
	return fleet.Revision
}

// writeJSON writes a file that a YAML reader takes too, and returns its path.
func writeJSON(t *testing.T, dir, name string, content any) string {
	t.Helper()
	text, err := json.Marshal(content)
	require.NoError(t, err)
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, text, 0o600))
	return path
}

// addReaders adds users who may read reports, and returns their names.
func (r *replica) addReaders(t *testing.T, count int) (names []string) {
	t.Helper()
	var users []object
	for i := range count {
		names = append(names, fmt.Sprint("reader-", i))
		users = append(users, object{"username": names[i], "roles": []string{"crowd"}})
	}
	r.apply(t, writeJSON(t, t.TempDir(), "readers.json", object{
		"permissions": []object{{"name": "crowd-reports", "resource": "reports/*", "action": "GET"}},
		"roles":       []object{{"name": "crowd", "permissions": []string{"crowd-reports"}}},
		"users":       users,
	}))
	return names
}
