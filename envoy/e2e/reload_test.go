package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// modelOpening makes /status and one more route public.
func modelOpening(route string) string {
	return fmt.Sprintf(`version: 1
permissions:
  - {name: status, resource: status, action: GET}
  - {name: open, resource: %s, action: GET}
roles:
  - {name: everyone, public: true, permissions: [status, open]}
`, route)
}

func rewrite(t *testing.T, path, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
}

func renameOver(t *testing.T, path, text string) {
	t.Helper()
	rewrite(t, path+".new", text)
	require.NoError(t, os.Rename(path+".new", path))
}

// swapConfigMap updates a volume as the kubelet does. The file is a link into ..data, which is
// a link to a folder, and only ..data changes.
func swapConfigMap(t *testing.T, path, text string) {
	t.Helper()
	volume, name := filepath.Split(path)
	data := filepath.Join(volume, "..data")
	fresh, err := os.MkdirTemp(volume, "..version")
	require.NoError(t, err)
	rewrite(t, filepath.Join(fresh, name), text)

	old, err := os.Readlink(data)
	isUpdate := err == nil
	require.NoError(t, os.Symlink(filepath.Base(fresh), data+"_tmp"))
	require.NoError(t, os.Rename(data+"_tmp", data))
	if isUpdate {
		require.NoError(t, os.RemoveAll(filepath.Join(volume, old)))
	} else {
		require.NoError(t, os.Symlink(filepath.Join("..data", name), path))
	}
}

func TestModelReloadsUnderTraffic(t *testing.T) {
	t.Parallel()
	for name, save := range map[string]func(t *testing.T, path, text string){
		"rewrite": rewrite, "rename": renameOver, "ConfigMap": swapConfigMap,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "model.yaml")
			save(t, path, modelOpening("v0"))
			d := deploy(t, plan{settings: fmt.Sprintf("model_file: %q", path)})
			d.keepSending(t, get("/status"), permitted)
			d.keepSending(t, get("/never"), unauthenticated)

			// More than one change, because a watch that is lost at the first misses the second.
			for version := 1; version <= 3; version++ {
				route, earlier := fmt.Sprint("/v", version), fmt.Sprint("/v", version-1)
				require.Equal(t, unauthenticated, d.send(t, get(route)).outcome())
				save(t, path, modelOpening(route[1:]))
				d.await(t, get(route), permitted)
				assert.Equal(t, unauthenticated, d.send(t, get(earlier)).outcome())
			}
			awaitMore(t, 2, func() float64 { return d.metric(t, "portcullis_model_reloads_total", `result="ok"`) })
		})
	}
}

func TestRevocationBeatsTheTokenCache(t *testing.T) {
	t.Parallel()
	d, notes := deploy(t, plan{}), get("/notes", as(t, "bob"))
	require.Equal(t, permitted, d.send(t, notes).outcome())
	renameOver(t, d.path("model.yaml"), modelOpening("reloaded"))
	d.await(t, get("/reloaded"), permitted)
	assert.Equal(t, unknownUser, d.send(t, notes).outcome())
}

func TestBadModelFileLeavesTheOldModelInForce(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{files: map[string]string{"model.yaml": modelOpening("old")}})
	path := d.path("model.yaml")
	finish := d.keepSending(t, get("/old"), permitted)
	failures := func() float64 { return d.metric(t, "portcullis_model_reloads_total", `result="error"`) }

	for _, c := range []struct {
		spoil  func()
		logged string
	}{
		{func() { renameOver(t, path, modelOpening("new")+"  - {name: intern, parents: [no-such-role]}\n") }, "no-such-role"},
		{func() { renameOver(t, path, modelOpening("new")+"polices: []\n") }, "polices"},
		{func() { rewrite(t, path, "") }, "empty"},
		{func() { require.NoError(t, os.Remove(path)) }, "no such file"},
	} {
		before := failures()
		c.spoil()
		awaitMore(t, before, failures)
		d.awaitLog(t, c.logged)
		assert.Equal(t, permitted, d.send(t, get("/old")).outcome())
		assert.Equal(t, unauthenticated, d.send(t, get("/new")).outcome())
		assert.NoError(t, d.probe(t, "/readyz"))
	}

	finish()
	renameOver(t, path, modelOpening("new"))
	d.await(t, get("/new"), permitted)
}
