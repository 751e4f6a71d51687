package filewatch

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// longAgo dates the files, so that a change shows however coarse the file system's clock is.
var longAgo = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)

func write(path, content string) error {
	return errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600))
}

func writeOld(path, content string) error {
	return errors.Join(write(path, content), os.Chtimes(path, longAgo, longAgo))
}

// reports waits a minute, which passes at once on synctest's clock.
func reports(t *testing.T, watcher *Watcher) bool {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	return watcher.Wait(ctx)
}

func TestEachKindOfChangeIsReportedOnce(t *testing.T) {
	for name, test := range map[string]struct {
		path   string
		change func() error
	}{
		"write of the same size": {"v1/file", func() error { return write("v1/file", "new") }},
		"rename over it":         {"v1/file", func() error { return os.Rename("v2/file", "v1/file") }},
		"removal":                {"v1/file", func() error { return os.Remove("v1/file") }},
		"creation":               {"v3/file", func() error { return write("v3/file", "new") }},
		"replaced folder":        {"v1/file", func() error { return errors.Join(os.Rename("v1", "old"), os.Rename("v2", "v1")) }},
		"ConfigMap swap":         {"file", func() error { return errors.Join(os.Symlink("v2", "..tmp"), os.Rename("..tmp", "..data")) }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			require.NoError(t, errors.Join(
				writeOld("v1/file", "one"), writeOld("v2/file", "two"),
				os.Symlink("v1", "..data"), os.Symlink("..data/file", "file"),
			))
			synctest.Test(t, func(t *testing.T) {
				watcher := New(test.path)
				require.NoError(t, write("v1/neighbour", "text"))
				assert.False(t, reports(t, watcher))

				require.NoError(t, test.change())
				assert.True(t, watcher.Changed())
				assert.True(t, reports(t, watcher))
				assert.False(t, watcher.Changed())
				assert.False(t, reports(t, watcher))
			})
		})
	}
}

func TestWaitOutlastsAWriteInProgress(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	synctest.Test(t, func(t *testing.T) {
		const size = 20
		watcher := New(path)
		go func() {
			for written := 1; written <= size; written++ {
				assert.NoError(t, write(path, strings.Repeat("x", written)))
				time.Sleep(interval/2 + time.Millisecond)
			}
		}()
		require.True(t, reports(t, watcher))
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Len(t, content, size)
	})
}

func TestAChangeAfterWaitIsNotLost(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	synctest.Test(t, func(t *testing.T) {
		watcher := New(path)
		require.NoError(t, write(path, "one"))
		require.True(t, reports(t, watcher))
		require.NoError(t, write(path, "and two"))
		assert.True(t, watcher.Changed())
		assert.True(t, reports(t, watcher))
	})
}
