package audit

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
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

// RecordEvaluation stores an answer of the evaluate route, or of AuthZEN, in the background, and returns its id.
func (t *Trail) RecordEvaluation(caller, requestID string, request *pdp.AccessRequest, decision *pdp.Decision, started time.Time) string {
	id := NewID(started)
	resource, _, _ := strings.Cut(request.Resource, "?")
	resource, _, _ = strings.Cut(resource, "#") // A fragment can hold a token.
	d := &syncv1.Decision{
		Id: id[:], Time: started.UnixMicro(), DurationNanos: int64(time.Since(started)), Source: caller, RequestId: requestID,
		User: request.UserID, Groups: slices.Clone(request.Groups), Service: request.Service, Tenant: request.Tenant, Host: request.HTTP.Host,
		Resource: resource, Query: new(pdp.Inputs).NoteQuery(request.Resource), Action: request.Action, AllowEncodedSlashes: request.AllowEncodedSlashes,
		ClientAddress: request.Environment.IPAddress, UserAgent: request.Environment.UserAgent,
		Decision: string(decision.Verdict), Code: string(decision.Code), Reason: decision.Reason,
		Role: decision.Role, Permission: decision.Permission, Policy: decision.Policy, Rule: decision.Rule, BreakGlass: decision.BreakGlass,
	}
	for _, result := range decision.Shadow {
		d.Shadow = append(d.Shadow, &syncv1.ShadowResult{Policy: result.Policy, Rule: result.Rule, Decision: string(result.Verdict)})
	}
	if request.Inputs.Len() > 0 {
		d.Inputs = request.Inputs.AppendJSON(nil)
	}
	new(repair).decision(d, started)
	t.evaluations.add(d)
	return id.String()
}

// add numbers a decision even if there is no room for it, which leaves a gap.
func (e *evaluations) add(decision *syncv1.Decision) {
	raw, err := proto.Marshal(decision)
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
