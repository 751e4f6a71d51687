package audit

import (
	"context"
	"sync"
	"time"

	"github.com/google/uuid"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	maxQueuedEvaluationBytes = 16 << 20
	evaluationPause          = 100 * time.Millisecond
	// lastStoreTimeout is all that a dead database can add to stopping.
	lastStoreTimeout = 2 * time.Second
)

// evaluations is this replica's own stream, so that its records too are stored once or counted as lost.
type evaluations struct {
	arrived chan struct{}

	mutex      sync.Mutex
	queued     [][]byte
	size       int
	first, end uint64
}

// RecordEvaluation stores an answer of the evaluate route in the background.
// The decision's Source is its caller. The decision may be changed.
func (t *Trail) RecordEvaluation(decision *syncv1.Decision) {
	new(repair).decision(decision, time.Now())
	raw, err := proto.Marshal(decision)
	e := &t.evaluations
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.end++; err == nil && e.size < maxQueuedEvaluationBytes {
		e.queued, e.size = append(e.queued, raw), e.size+len(raw)
	}
	select {
	case e.arrived <- struct{}{}:
	default:
	}
}

// seal returns nil if there has never been an evaluation.
func (e *evaluations) seal(stream string, ending syncv1.Ending) [][]byte {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.end == 0 {
		return nil
	}
	raw, _ := proto.Marshal(&syncv1.Batch{Stream: stream, FirstSequence: e.first, EndSequence: e.end, Decisions: e.queued, Ending: ending}) // Its text is valid.
	e.queued, e.size, e.first = nil, 0, e.end
	return [][]byte{raw}
}

func (t *Trail) storeEvaluations(ctx context.Context) {
	stream, request := uuid.NewString(), &syncv1.DeliverRequest{SidecarName: "control"}
	flush := func(ctx context.Context, timeout time.Duration) error {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		return t.store(ctx, request, true)
	}
	for ctx.Err() == nil {
		if request.Batches == nil {
			select {
			case <-t.evaluations.arrived:
				request.Batches = t.evaluations.seal(stream, syncv1.Ending_ENDING_UNSPECIFIED)
			case <-ctx.Done():
				continue
			}
		}
		if flush(ctx, deliveryTimeout) == nil {
			request.Batches = nil
			pause(ctx, evaluationPause)
		} else if pause(ctx, digestInterval) {
			t.metrics.deliveryFailures.Inc()
		}
	}
	if request.Batches = append(request.Batches, t.evaluations.seal(stream, syncv1.Ending_ENDING_STOPPED)...); request.Batches == nil {
		return
	}
	if err := flush(context.WithoutCancel(ctx), lastStoreTimeout); err != nil {
		t.log.Warn("the last answers of the evaluate route may not have been recorded", "error", err)
	}
}
