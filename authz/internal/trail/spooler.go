package trail

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"golang.org/x/time/rate"

	"github.com/portcullis-authz/portcullis/authz/internal/spool"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const warningInterval = time.Minute

// spooler moves batches from the collector to the spool.
type spooler struct {
	collector *collector
	spool     *spool.Spool
	register  register
	// counter is nil if there is none.
	counter *counter
	metrics *metrics
	log     *slog.Logger

	// mark moves only after the batches below it are in the spool, and then moved is raised.
	mark  atomic.Pointer[mark]
	moved signal

	lossWarning, diskWarning rate.Sometimes
}

// begin starts a stream. Without a register it needs no counter, as no later process would know whose it was.
func (s *spooler) begin(counters, sidecar string) {
	m := mark{stream: uuid.NewString()}
	if s.register != "" {
		var err error
		if s.counter, err = newCounter(counters, sidecar, m.stream); err != nil {
			s.log.Warn("no shared memory: if this process is killed, the number of records lost will be unknown", "error", err)
		} else {
			s.collector.issued, m.counter = s.counter.value(), s.counter.file.Name()
		}
	}
	s.complain(s.register.save(m))
	s.mark.Store(&m)
}

func (s *spooler) run(ctx context.Context, delay time.Duration) {
	for {
		select {
		case <-s.collector.started:
		case <-ctx.Done():
			return
		}
		select {
		case <-time.After(delay):
		case <-s.collector.due:
		case <-ctx.Done():
		}
		s.flush()
	}
}

func (s *spooler) flush() {
	batches := s.collector.take()
	if len(batches) == 0 {
		return
	}
	m := *s.mark.Load()
	m.end = batches[len(batches)-1].end
	// Saved first, the mark is never behind what control has.
	s.complain(s.register.save(m))
	for _, b := range batches {
		decisions := b.kept + b.sampled
		s.metrics.sampled.Add(float64(b.sampled))
		if err := s.spool.Append(spool.Entry{Data: b.finish(m.stream), Decisions: decisions, Time: b.began}); err != nil {
			s.metrics.lost.Add(float64(decisions))
			s.warnOfLoss(err)
		} else if b.end-b.first > uint64(decisions) { //nolint:gosec // A count.
			s.warnOfLoss(errors.New("the disk does not keep up"))
		}
		s.collector.recycle(b)
	}
	s.mark.Store(&m)
	s.moved.raise()
}

// syncEvery has a goroutine of its own, so that a slow sync holds no batch in memory.
func (s *spooler) syncEvery(ctx context.Context, interval time.Duration) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	touch := rate.Sometimes{Interval: time.Minute}
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		s.complain(s.spool.Sync())
		if s.counter != nil {
			touch.Do(s.counter.touch)
		}
	}
}

// finish ends the stream. The collector is closed, and run and syncEvery have returned.
func (s *spooler) finish() {
	s.flush()
	s.complain(s.spool.Sync())
	m := *s.mark.Load()
	m.ending = syncv1.Ending_ENDING_STOPPED
	if m.isNews() {
		s.complain(s.register.save(m))
	} else {
		s.register.forget(m)
	}
	s.mark.Store(&m)
}

func (s *spooler) warnOfLoss(cause error) {
	s.lossWarning.Do(func() {
		s.log.Warn("decision records are being lost; control will count them as a gap", "error", cause)
	})
}

func (s *spooler) complain(err error) {
	if err != nil {
		s.metrics.diskErrors.Inc()
		s.diskWarning.Do(func() { s.log.Warn("cannot write the audit spool; holding records in memory", "error", err) })
	}
}
