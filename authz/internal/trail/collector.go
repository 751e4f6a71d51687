package trail

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	fullBatchBytes    = 256 << 10
	maxWaitingBatches = 32
	maxSpareBatches   = 2
)

// collector numbers decisions and gathers them into batches. Nothing that holds its mutex does I/O.
type collector struct {
	// started and due wake the spooler, each at most once for a batch.
	started, due signal

	mutex sync.Mutex
	// issued may point into a counter's mapping, and is not touched once closed.
	issued *atomic.Uint64
	next   uint64
	// waiting are in order. The last one takes the next decision, unless it is full.
	waiting, spare []*batch
	closed         bool
}

// add copies in a decision, or the key of its tally. It returns false if the decision is lost.
func (c *collector) add(encoded []byte, sampled bool, at time.Time, duration time.Duration) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.closed {
		return false
	}
	b := c.current(at)
	c.next++
	c.issued.Store(c.next)
	b.end = c.next
	switch {
	case b.size() >= fullBatchBytes:
		return false
	case sampled:
		b.count(encoded, duration)
	default:
		b.keep(encoded)
	}
	return true
}

// current returns a full batch only if there may be no further one.
func (c *collector) current(at time.Time) *batch {
	if count := len(c.waiting); count == 0 {
		c.started.raise()
	} else if last := c.waiting[count-1]; last.size() < fullBatchBytes || count == maxWaitingBatches {
		return last
	} else {
		c.due.raise()
	}
	var b *batch
	if last := len(c.spare) - 1; last >= 0 {
		b, c.spare = c.spare[last], c.spare[:last]
	} else {
		b = &batch{byHash: map[uint64]int{}}
	}
	b.first, b.began = c.next, at
	c.waiting = append(c.waiting, b)
	return b
}

func (c *collector) take() (batches []*batch) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	batches, c.waiting = c.waiting, nil
	return batches
}

func (c *collector) recycle(b *batch) {
	b.reset()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.spare) < maxSpareBatches {
		c.spare = append(c.spare, b)
	}
}

// count returns how many decisions have been numbered.
func (c *collector) count() uint64 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.next
}

func (c *collector) close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.closed = true
}

// signal is a flag that a goroutine can wait for. Raising it never blocks.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
