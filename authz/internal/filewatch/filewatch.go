// Package filewatch reports when a file's content may have changed.
//
// It polls, because one stat through the path sees every way a file changes:
// a write, a rename, the symlink swap of a Kubernetes ConfigMap, a replaced
// parent folder, and a network mount that sends no events.
package filewatch

import (
	"context"
	"time"

	"golang.org/x/sys/unix"
)

const interval = 150 * time.Millisecond

// Watcher follows one path. It is for use by one goroutine.
type Watcher struct {
	path string
	seen state
}

// state is zero while the path cannot be reached.
type state struct {
	inode             uint64
	size              int64
	modified, changed unix.Timespec
}

// New notes the file's present state. Call it before the first read, so that
// no change can fall between the two.
func New(path string) *Watcher {
	return &Watcher{path: path, seen: stat(path)}
}

// Wait blocks until the file has changed, appeared or gone, and has then been
// still for a moment, so that a write in progress is not read. It returns
// false when ctx ends.
func (w *Watcher) Wait(ctx context.Context) bool {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for previous := w.seen; ; {
		select {
		case <-ctx.Done():
			return false
		case <-ticker.C:
		}
		current := stat(w.path)
		if current != w.seen && current == previous {
			w.seen = current
			return true
		}
		previous = current
	}
}

// Changed reports whether the file has changed since Wait returned. What was
// read meanwhile may then be torn; the next Wait reports the change.
func (w *Watcher) Changed() bool {
	return stat(w.path) != w.seen
}

func stat(path string) state {
	var info unix.Stat_t
	if err := unix.Stat(path, &info); err != nil {
		return state{}
	}
	return state{inode: info.Ino, size: info.Size, modified: info.Mtim, changed: info.Ctim}
}
