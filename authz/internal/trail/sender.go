package trail

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/authz/internal/spool"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	firstRetry = 20 * time.Millisecond
	// maxEndings keeps a request small after a long crash loop.
	maxEndings = 1000
)

// sender delivers the spool in order. It removes nothing before control has
// answered, and control skips what it already has: together, exactly once.
type sender struct {
	spooler *spooler
	control *control
	metrics *metrics
	log     *slog.Logger
	pace    pace
	persist time.Duration

	// ended are the earlier streams whose end control has yet to hear of.
	ended []mark
	// reported is the last mark of this stream that control has had.
	reported mark

	// unsent is what control has not yet taken of parcel, and then of marks.
	unsent []spool.Entry
	parcel spool.Parcel
	marks  []mark
	// singly narrows a refusal down to one batch, and gets a parcel over a slow link.
	singly bool

	failureWarning, refusalWarning rate.Sometimes
}

func (s *sender) run(ctx context.Context) {
	for ctx.Err() == nil {
		moved, pause := s.spooler.moved, s.pace.poll
		if err := s.deliver(ctx, s.pace.call); err != nil && ctx.Err() == nil {
			s.metrics.deliveryErrors.Inc()
			s.failureWarning.Do(func() { s.log.Warn("cannot deliver decisions to control; spooling them", "error", err) })
			moved, pause = nil, s.retryPause()
		} else if s.behind() {
			continue
		}
		select {
		case <-moved:
		case <-time.After(pause/2 + rand.N(pause/2)): //nolint:gosec // It only spreads the load.
		case <-ctx.Done():
		}
	}
}

func (s *sender) retryPause() time.Duration {
	return min(firstRetry<<min(s.control.failedRounds(), 10), s.pace.longestRetry)
}

// finish delivers for as long as control answers promptly. It gives up once
// every address has failed and the time to persist is over.
func (s *sender) finish(ctx context.Context) {
	defer s.control.disconnect()
	s.control.failures = 0
	persisting, cancel := context.WithTimeout(ctx, s.persist)
	defer cancel()
	var announce sync.Once
	for s.behind() && ctx.Err() == nil {
		if s.control.failedRounds() > 0 {
			if persisting.Err() != nil {
				return
			}
			announce.Do(func() { s.log.Info("the stop waits for control to take the decisions", "audit_wait", s.persist) })
			select {
			case <-time.After(s.retryPause()):
			case <-persisting.Done():
				return
			}
		}
		failures := s.control.failures
		if err := s.deliver(ctx, s.pace.lastCall); err != nil {
			s.metrics.deliveryErrors.Inc()
			// The fault may be the spool's, or have followed a call that worked.
			s.control.failures = failures + 1
		}
	}
}

func (s *sender) behind() bool {
	return len(s.unsent) > 0 || len(s.ended) > 0 || s.spooler.spool.Backlog().Bytes > 0 || s.isNew(*s.spooler.mark.Load())
}

func (s *sender) isNew(m mark) bool { return m != s.reported && m.isNews() }

// deliver makes one step. With nothing to send, it still asks for the watch list.
func (s *sender) deliver(ctx context.Context, timeout time.Duration) error {
	if len(s.unsent) == 0 {
		if err := s.load(); err != nil {
			return err
		}
	}
	entries := s.unsent
	if s.singly {
		entries = entries[:1]
	}
	outcome := s.metrics.delivered
	if err := s.control.send(ctx, timeout, entries); err != nil {
		code := status.Code(err)
		if len(entries) > 1 && (code == codes.InvalidArgument || code == codes.ResourceExhausted || code == codes.DeadlineExceeded) {
			s.singly = true
		}
		// A refusal is the batch's fault only if control takes the same request without it.
		if len(entries) != 1 || code != codes.InvalidArgument || s.control.send(ctx, timeout, nil) != nil {
			return err
		}
		s.refusalWarning.Do(func() { s.log.Error("control refuses a batch of decisions; it will count it as a gap", "error", err) })
		outcome = s.metrics.lost
	}
	for _, entry := range entries {
		outcome.Add(float64(entry.Decisions))
	}
	if s.unsent = s.unsent[len(entries):]; len(s.unsent) == 0 {
		s.settle()
	}
	return nil
}

// load sends marks only behind all that is in the spool, since control would
// count as lost whatever a mark overtook. For that, it reads the mark first.
func (s *sender) load() error {
	current := *s.spooler.mark.Load()
	if err := s.spooler.spool.Take(&s.parcel); err != nil {
		return err
	}
	s.metrics.lost.Add(float64(s.parcel.Damaged))
	if len(s.parcel.Entries) == 0 {
		s.spooler.spool.Remove(&s.parcel)
	}
	s.unsent, s.marks, s.singly = s.parcel.Entries, nil, false
	if s.parcel.Last {
		s.marks = append(s.marks, s.ended[:min(len(s.ended), maxEndings)]...)
		if s.isNew(current) {
			s.marks = append(s.marks, current)
		}
	}
	for _, m := range s.marks {
		s.unsent = append(s.unsent, spool.Entry{Data: m.batch()})
	}
	return nil
}

func (s *sender) settle() {
	s.spooler.spool.Remove(&s.parcel)
	for _, m := range s.marks {
		if m.ending != syncv1.Ending_ENDING_UNSPECIFIED {
			s.spooler.register.forget(m)
		}
		if len(s.ended) > 0 && m == s.ended[0] {
			s.ended = s.ended[1:]
		} else {
			s.reported = m
		}
	}
}
