package audit

import (
	"bytes"
	"sync"
)

const (
	maxQueuedBytes = 8 << 20
	// fullBatchBytes is worth writing at once. Without it a busy sidecar would
	// hold megabytes while the flush delay runs.
	fullBatchBytes = 256 << 10
)

// queue holds lines from add until release, so that its limit and its count
// include the batch that the writer has taken.
type queue struct {
	// started and due wake the writer, each at most once for a batch.
	started, due signal

	mu      sync.Mutex
	waiting []byte
	bytes   int
	records int
	closed  bool
}

// add copies a line into the queue. It returns false if the line is dropped.
func (q *queue) add(line []byte) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed || q.bytes+len(line) > maxQueuedBytes {
		return false
	}
	before := len(q.waiting)
	q.waiting = append(q.waiting, line...)
	q.bytes += len(line)
	q.records++
	if before == 0 {
		q.started.raise()
	}
	if before < fullBatchBytes && len(q.waiting) >= fullBatchBytes {
		q.due.raise()
	}
	return true
}

// take returns the waiting lines, and collects the next ones in spare.
func (q *queue) take(spare []byte) []byte {
	if cap(spare) > 4*fullBatchBytes {
		spare = nil // Give back what a burst or an outage took.
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	batch := q.waiting
	q.waiting = spare[:0]
	return batch
}

// release accounts for taken lines that have been written. It returns false if
// the queue has been abandoned.
func (q *queue) release(lines []byte) bool {
	records := bytes.Count(lines, []byte{'\n'})
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.records == 0 {
		return false
	}
	q.bytes -= len(lines)
	q.records -= records
	return true
}

// close makes add drop every further line.
func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
}

// abandon empties a closed queue and returns how many records it held.
func (q *queue) abandon() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	lost := q.records
	q.waiting, q.bytes, q.records = nil, 0, 0
	return lost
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
