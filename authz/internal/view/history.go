package view

import (
	"slices"
	"sync"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// Past these a history forgets its oldest revisions early. That voids more
// records than it must, and never fewer.
const (
	maxRevisions = 50_000
	maxKeys      = 200_000
)

// history knows which keys changed at each revision since its floor. The views
// that follow from one full update share it, so it may be ahead of a view.
type history struct {
	epoch string

	mutex sync.RWMutex
	// changes[0] is the floor, whose own keys no longer matter. Each revision after it follows in order.
	changes    []*syncv1.Change
	lastChange map[uint64]keyChange
	keys       int
	// allChanged is the last revision that may have changed any key.
	allChanged int64
}

type keyChange struct {
	revision int64
	// altered is false if all that is remembered of the key is its creation.
	altered bool
}

func newHistory(floor *syncv1.Position) *history {
	return &history{
		epoch: floor.GetEpoch(), lastChange: map[uint64]keyChange{},
		changes: []*syncv1.Change{{Revision: floor.GetRevision(), Mark: floor.GetMark()}},
	}
}

// extend takes changes that are known to follow on. now is control's clock, which made the marks.
func (h *history) extend(changes []*syncv1.Change, now time.Time) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	for _, change := range changes {
		if change.GetAllKeys() {
			h.allChanged = change.GetRevision()
		}
		h.changes = append(h.changes, change)
		h.keys += len(change.GetKeys())
		for i, key := range change.GetKeys() {
			h.lastChange[key] = keyChange{change.GetRevision(), h.lastChange[key].altered || i >= int(change.GetCreated())}
		}
	}
	horizon := now.Add(-syncv1.RecordLifetime).UnixMicro()
	for len(h.changes) > 1 && (h.changes[1].GetMark() < horizon || len(h.changes) > maxRevisions || h.keys > maxKeys) {
		h.changes[0], h.changes = nil, h.changes[1:]
		floor := h.changes[0]
		h.keys -= len(floor.GetKeys())
		for _, key := range floor.GetKeys() {
			if h.lastChange[key].revision == floor.GetRevision() {
				delete(h.lastChange, key)
			}
		}
	}
	if cap(h.changes) > 4*len(h.changes)+64 {
		h.changes = slices.Clone(h.changes)
	}
}

// unchangedSince reports whether at is a position of this history, and no later change touched the key.
func (h *history) unchangedSince(at *syncv1.Position, key uint64) bool {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	i := at.GetRevision() - h.changes[0].GetRevision()
	return at.GetEpoch() == h.epoch && i >= 0 && i < int64(len(h.changes)) &&
		h.changes[i].GetMark() == at.GetMark() && max(h.lastChange[key].revision, h.allChanged) <= at.GetRevision()
}

func (h *history) altered(key uint64) bool {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	return h.lastChange[key].altered
}
