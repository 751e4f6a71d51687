package feed

import (
	"sync"
	"time"
)

// noticeGrace is how long after a poll a notification may still announce what the poll found.
const noticeGrace = 250 * time.Millisecond

// notices counts the changes that no notification announced. A poll can
// overtake a notification, so a change counts only after noticeGrace.
type notices struct {
	mutex   sync.Mutex
	heardAt time.Time
	// owed changes were found since owedSince, and nothing has been heard of them.
	owed      int
	owedSince time.Time
	missed    int
}

func (n *notices) hear(now time.Time) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.collect(now)
	n.heardAt, n.owed = now, 0
}

// expect takes changes that were committed after a moment.
func (n *notices) expect(changes int, committedAfter, now time.Time) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if n.collect(now); n.heardAt.After(committedAfter) {
		return
	}
	if n.owed == 0 {
		n.owedSince = now
	}
	n.owed += changes
}

func (n *notices) unannounced(now time.Time) int {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.collect(now)
	return n.missed
}

func (n *notices) collect(now time.Time) {
	if now.Sub(n.owedSince) > noticeGrace {
		n.missed, n.owed = n.missed+n.owed, 0
	}
}
