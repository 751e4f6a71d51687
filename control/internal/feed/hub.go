package feed

import (
	"slices"
	"sync"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// A stream that falls further behind than this gets a full update instead.
const (
	maxBacklogSteps = 256
	maxBacklogBytes = 16 << 20
)

// hub hands views to streams. It keeps no queue for any of them: each reads
// the one backlog at its own pace.
type hub struct {
	mutex  sync.Mutex
	latest *view
	// count is the number of views so far.
	count uint64
	// backlog is the steps that lead to latest, without a gap.
	backlog []*syncv1.Signed
	bytes   int
	changed chan struct{}
}

// news is what a reader has yet to see.
type news struct {
	latest *view
	count  uint64
	// steps lead from the reader's view to latest. If there are none, it needs a full update.
	steps []*syncv1.Signed
}

func newHub() *hub { return &hub{changed: make(chan struct{})} }

func (h *hub) publish(next *view) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if next.step == nil {
		h.backlog, h.bytes = nil, 0
	} else {
		h.backlog, h.bytes = append(h.backlog, next.step), h.bytes+len(next.step.Payload)
	}
	for len(h.backlog) > maxBacklogSteps || len(h.backlog) > 1 && h.bytes > maxBacklogBytes {
		h.bytes -= len(h.backlog[0].Payload)
		h.backlog = slices.Delete(h.backlog, 0, 1)
	}
	h.latest = next
	h.count++
	close(h.changed)
	h.changed = make(chan struct{})
}

// current is nil until the first poll succeeds.
func (h *hub) current() *view {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.latest
}

// changedSince takes the count of the last news that the reader saw, or zero.
// The channel is closed once there is more.
func (h *hub) changedSince(seen uint64) <-chan struct{} {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.count == seen {
		return h.changed
	}
	already := make(chan struct{})
	close(already)
	return already
}

func (h *hub) since(seen uint64) news {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	result := news{latest: h.latest, count: h.count}
	if held := uint64(len(h.backlog)); seen > 0 && h.count-seen <= held {
		result.steps = slices.Clone(h.backlog[held-(h.count-seen):])
	}
	return result
}
