package audit

import (
	"errors"
	"sync/atomic"
	"time"
)

const (
	flushDelay = 100 * time.Millisecond
	retryDelay = 250 * time.Millisecond
)

var errAbandoned = errors.New("gave up on a stuck target")

// writer moves batches from the queue to the sink. It sleeps while there is
// nothing to write, and keeps what the sink has refused for another attempt.
type writer struct {
	queue        *queue
	sink         *sink
	trouble      *trouble
	reopenWanted atomic.Bool

	batch []byte
	// unwritten is the tail of batch that the sink has not taken yet.
	unwritten []byte

	// err is the outcome of the last flush, to be read once done is closed.
	err  error
	done chan struct{}
}

func (w *writer) run(stop <-chan struct{}) {
	defer close(w.done)
	for w.awaitBatch(stop) {
		if err := w.flush(); err != nil {
			w.trouble.fail(err)
		}
	}
	w.err = errors.Join(w.flush(), w.sink.close())
}

// awaitBatch returns true when it is time to flush, and false on stop.
func (w *writer) awaitBatch(stop <-chan struct{}) bool {
	delay := retryDelay
	if len(w.unwritten) == 0 {
		delay = flushDelay
		select {
		case <-w.queue.started:
		case <-stop:
			return false
		}
	}
	select {
	case <-time.After(delay):
	case <-w.queue.due:
	case <-stop:
		return false
	}
	return true
}

// flush writes what an earlier failure left over, then what is in the queue.
func (w *writer) flush() error {
	if len(w.unwritten) > 0 {
		if err := w.writeBatch(); err != nil {
			return err
		}
	}
	w.batch = w.queue.take(w.batch)
	w.unwritten = w.batch
	return w.writeBatch()
}

func (w *writer) writeBatch() error {
	// Looking after the batch was taken keeps a record that follows a call of
	// Reopen out of the old file.
	if w.reopenWanted.Swap(false) {
		if err := w.sink.reopen(); err != nil {
			w.reopenWanted.Store(true)
			w.trouble.fail(err)
		}
	}
	for len(w.unwritten) > 0 {
		length, err := w.sink.write(w.unwritten)
		if !w.queue.release(w.unwritten[:length]) {
			w.unwritten = nil
			return errAbandoned
		}
		w.unwritten = w.unwritten[length:]
		if err != nil {
			return err
		}
	}
	return nil
}
