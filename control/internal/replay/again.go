package replay

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// DecideAgain returns the stored model's outcome for each record, in order.
// Roles and assignments start and expire by each record's own time. It takes a
// connection from the pool meanwhile.
func (r *Replayer) DecideAgain(ctx context.Context, records []*syncv1.Decision) ([]Outcome, error) {
	return r.decideAgain(ctx, records, nil)
}

// ExplainNow returns what a recorded request would get if it were sent at this moment. There are steps only if the outcome is known.
func (r *Replayer) ExplainNow(ctx context.Context, record *syncv1.Decision) (Outcome, []pdp.Step, error) {
	resent := proto.CloneOf(record)
	resent.Time = time.Now().UnixMicro()
	var steps []pdp.Step
	outcomes, err := r.decideAgain(ctx, []*syncv1.Decision{resent}, &steps)
	if err != nil {
		return Outcome{}, nil, err
	}
	// A missing tenant is refused before the caller's roles are looked at.
	if outcomes[0].Unrecorded != "" || outcomes[0].Decision.Code == codeTenantMissing {
		steps = nil
	}
	return outcomes[0], steps, nil
}

func (r *Replayer) decideAgain(ctx context.Context, records []*syncv1.Decision, steps *[]pdp.Step) ([]Outcome, error) {
	outcomes := make([]Outcome, len(records))
	err := r.model.Preview(ctx, store.Actor{}, nil, func(preview *store.Preview) error {
		d := &decider{
			preview: preview, sides: []store.Side{store.Stored}, directory: newDirectory(preview, r.directoryBytes), steps: steps,
			answer: func(place int, _ *syncv1.Decision, decided *[2]Outcome) { outcomes[place] = decided[store.Stored] },
		}
		for place, record := range records {
			if record.GetTruncated() || !putToModel(record) {
				void := pdp.Decision{Verdict: pdp.Indeterminate, Reason: "the request was not recorded whole"}
				outcomes[place] = Outcome{void, "the request", preview.Revision}
			} else if err := d.add(ctx, place, record); err != nil {
				return err
			}
		}
		return d.flush(ctx)
	})
	if err != nil {
		return nil, err
	}
	return outcomes, nil
}
