package replay

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// maxWaiting is how many decisions share a look-up.
	maxWaiting = 2000
	maxParsed  = 1000
)

// Outcome is a recorded request's decision on one model.
type Outcome struct {
	// Decision is Indeterminate, and means nothing, if Unrecorded is set.
	Decision pdp.Decision
	// Unrecorded names an attribute that a condition read and the record lacks,
	// or is "the request" if the record does not hold that whole.
	Unrecorded string
	// Revision is the stored model's.
	Revision int64
}

// decider decides records as they come. It puts aside those that need a user or
// a resource that is not at hand, so the answers come in another order.
type decider struct {
	preview *store.Preview
	sides   []store.Side
	// asOf is zero for each record's own time.
	asOf time.Time
	// answer gets outcomes by store.Side, and must not keep them.
	answer func(place int, record *syncv1.Decision, outcomes *[2]Outcome)
	// steps, if set, gets the explanation of the latest answer. It is not for use with asOf.
	steps *[]pdp.Step

	directory *directory
	waiting   []placed
	// parsed has recent records' inputs, by their JSON.
	parsed   map[string]*pdp.Inputs
	outcomes [2]Outcome
}

type placed struct {
	place  int
	record *syncv1.Decision
}

// add hands place back with the answer.
func (d *decider) add(ctx context.Context, place int, record *syncv1.Decision) error {
	if d.try(placed{place, record}) {
		return nil
	}
	if d.waiting = append(d.waiting, placed{place, record}); len(d.waiting) < maxWaiting {
		return nil
	}
	return d.flush(ctx)
}

// flush answers all that wait. It takes rounds, since only deciding shows which resources are needed.
func (d *decider) flush(ctx context.Context) error {
	d.directory.trim()
	for len(d.waiting) > 0 {
		if err := d.directory.load(ctx); err != nil {
			return err
		}
		left := d.waiting[:0]
		for _, next := range d.waiting {
			if !d.try(next) {
				left = append(left, next)
			}
		}
		d.waiting = left
	}
	return nil
}

func (d *decider) try(p placed) (answered bool) {
	d.directory.lacked = false
	user := d.directory.user(p.record.GetUser())
	for _, side := range d.sides {
		if !d.directory.lacked {
			d.outcomes[side] = d.decide(side, p.record, user[side])
		}
	}
	if d.directory.lacked {
		return false
	}
	d.answer(p.place, p.record, &d.outcomes)
	return true
}

// decide follows the sidecar, which lets a user who names no tenant, where one is required, take only public routes.
func (d *decider) decide(side store.Side, record *syncv1.Decision, user *pdp.UserRecord) Outcome {
	request := requestOf(record)
	if record.GetTenantRequired() {
		anonymous := request
		anonymous.UserID, anonymous.Groups = "", nil
		switch public := d.ask(side, record, &anonymous, nil); {
		case public.Unrecorded != "", public.Decision.Code == pdp.CodeBadPath:
			return public
		case public.Decision.Verdict != pdp.Permit:
			public.Decision = pdp.Decision{Verdict: pdp.Deny, Code: codeTenantMissing, Reason: "the request names no tenant"}
			return public
		}
	}
	return d.ask(side, record, &request, user)
}

// ask parses the record's inputs only once they are missed. That costs more than deciding, and most hold nothing but what the model supplies.
func (d *decider) ask(side store.Side, record *syncv1.Decision, request *pdp.AccessRequest, user *pdp.UserRecord) Outcome {
	records := pdp.Records{User: user, Resources: &d.directory.sources[side]}
	inputs := d.parsed[string(record.GetInputs())]
	decision, unrecorded := d.preview.Snapshots[side].Replay(request, inputs, records, d.asOf)
	if unrecorded != "" && inputs == nil {
		decision, unrecorded = d.preview.Snapshots[side].Replay(request, d.parse(record.GetInputs()), records, d.asOf)
	}
	if d.steps != nil {
		*d.steps = d.preview.Snapshots[side].ExplainReplay(request, d.parse(record.GetInputs()), records)
	}
	return Outcome{decision, unrecorded, d.preview.Revision}
}

func (d *decider) parse(text []byte) *pdp.Inputs {
	if d.parsed == nil || len(d.parsed) == maxParsed {
		d.parsed = map[string]*pdp.Inputs{}
	}
	inputs := new(pdp.Inputs)
	_ = inputs.UnmarshalJSON(text) // What is empty or cannot be read has recorded nothing.
	d.parsed[string(text)] = inputs
	return inputs
}
