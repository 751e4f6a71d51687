// Package audit encodes decisions, and writes them as JSON lines without ever holding up a check.
package audit

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// closeGrace lets a healthy target take the last batch even if the rest of the
// shutdown has used up the context.
const closeGrace = 250 * time.Millisecond

// Log is a decision log. It is safe for concurrent use. A nil Log does nothing.
type Log struct {
	queue   *queue
	trouble *trouble
	writer  *writer
	stop    func()
}

// Open starts a log that appends to the file at target, or to standard output
// if IsStdout(target). An empty target gives a nil Log. registerer may be nil.
func Open(target string, logger *slog.Logger, registerer prometheus.Registerer) (*Log, error) {
	if target == "" {
		return nil, nil
	}
	log, err := start(&sink{target: target, open: openTarget}, logger, registerer)
	if err != nil {
		return nil, fmt.Errorf("open the decision log: %w", err)
	}
	return log, nil
}

func start(sink *sink, logger *slog.Logger, registerer prometheus.Registerer) (*Log, error) {
	if err := sink.reopen(); err != nil && !errors.Is(err, errNoReader) {
		return nil, err
	}
	trouble, err := newTrouble(registerer)
	if err != nil {
		return nil, errors.Join(err, sink.close())
	}
	queue := &queue{started: newSignal(), due: newSignal()}
	writer := &writer{queue: queue, sink: sink, trouble: trouble, done: make(chan struct{})}
	stop := make(chan struct{})
	trouble.startWarning(logger, stop)
	go writer.run(stop)
	return &Log{queue: queue, trouble: trouble, writer: writer, stop: sync.OnceFunc(func() { close(stop) })}, nil
}

// Write queues a record and keeps no reference to it. If the buffer is full or
// the log is closed, the record is dropped and counted.
func (l *Log) Write(record *Record) {
	if l == nil {
		return
	}
	// Encoding outside the queue's lock lets checks run side by side.
	line := linePool.Get().(*[]byte)
	*line = record.appendLine((*line)[:0])
	if !l.queue.add(*line) {
		l.trouble.drop()
	}
	linePool.Put(line)
}

var linePool = sync.Pool{New: func() any { return new([]byte) }}

// Reopen returns at once and sends later records to the file that is now at the
// target. Until that can be opened, they go to the old file.
func (l *Log) Reopen() {
	if l == nil {
		return
	}
	l.writer.reopenWanted.Store(true)
	l.queue.started.raise()
	l.queue.due.raise()
}

// Close writes the queued records. It gives up if the target fails, or is still
// stuck shortly after ctx has ended; the error then says how many were lost.
func (l *Log) Close(ctx context.Context) error {
	if l == nil {
		return nil
	}
	l.queue.close()
	l.stop()
	err := l.awaitWriter(ctx)
	lost := l.queue.abandon()
	l.writer.sink.interrupt()
	if lost > 0 {
		l.trouble.dropped.Add(float64(lost))
		return fmt.Errorf("close the decision log: %d records were lost: %w", lost, err)
	}
	if err != nil {
		return fmt.Errorf("close the decision log: %w", err)
	}
	return nil
}

func (l *Log) awaitWriter(ctx context.Context) error {
	select {
	case <-l.writer.done:
		return l.writer.err
	case <-ctx.Done():
	}
	select {
	case <-l.writer.done:
		return l.writer.err
	case <-time.After(closeGrace):
		return fmt.Errorf("the target is stuck: %w", ctx.Err())
	}
}
