package otlplog

import (
	"sync"
)

const (
	fullChunkBytes = 512 << 10
	maxChunks      = 32
)

// chunk is the records of one request.
type chunk struct {
	encoded []byte
	records int
}

// queue is a bounded list of chunks, of which the last takes new records.
type queue struct {
	// filled is signalled when a chunk is full.
	filled chan struct{}

	mutex  sync.Mutex
	chunks []chunk
	// records includes those that were taken and are not yet released.
	records int
	closed  bool
}

// add returns false if the record is dropped.
func (q *queue) add(encoded []byte) bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.closed {
		return false
	}
	if count := len(q.chunks); count == 0 || len(q.chunks[count-1].encoded) >= fullChunkBytes {
		if count == maxChunks {
			return false
		}
		q.chunks = append(q.chunks, chunk{})
	}
	last := &q.chunks[len(q.chunks)-1]
	last.encoded = append(last.encoded, encoded...)
	last.records++
	q.records++
	if len(last.encoded) >= fullChunkBytes {
		select {
		case q.filled <- struct{}{}:
		default:
		}
	}
	return true
}

// take returns the oldest chunk, which is empty if there is none, and whether a full one follows.
func (q *queue) take() (oldest chunk, more bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if len(q.chunks) == 0 {
		return chunk{}, false
	}
	oldest, q.chunks[0] = q.chunks[0], chunk{}
	q.chunks = q.chunks[1:]
	return oldest, len(q.chunks) > 0 && len(q.chunks[0].encoded) >= fullChunkBytes
}

func (q *queue) release(c chunk) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.records -= c.records
}

func (q *queue) length() int {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.records
}

func (q *queue) close() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.closed = true
}
