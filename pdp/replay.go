package pdp

import (
	"cmp"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/httpvalue"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Replay is DecideWith for a request that is known only from its record.
//
// Claims, headers, query, body, size and the further environment come from
// recorded, which may be nil; so do an address, user agent or host that the
// request lacks. If a condition reads one that is not there, unrecorded names
// it and the decision is Indeterminate, with no code.
//
// Conditions see the request's own time, but roles and assignments start and
// expire by asOf, unless that is zero. Shadow policies are left out.
func (s *Snapshot) Replay(request *AccessRequest, recorded *Inputs, records Records, asOf time.Time) (decision Decision, unrecorded string) {
	e := s.begin(request)
	e.asOf = asOf
	return e.decideAgain(recorded, records)
}

// ExplainReplay returns the steps to the decision of a Replay without asOf. They show what was not recorded as unreadable.
func (s *Snapshot) ExplainReplay(request *AccessRequest, recorded *Inputs, records Records) []Step {
	e := s.begin(request)
	e.records, e.external = records, true
	e.replay = cmp.Or(recorded, &nothingRecorded)
	return e.explain().Steps
}

// decideAgain ends the evaluation.
func (e *evaluation) decideAgain(recorded *Inputs, records Records) (decision Decision, unrecorded string) {
	e.records, e.external = records, true
	e.replay = cmp.Or(recorded, &nothingRecorded)
	e.decide(&decision, nil)
	if unrecorded = e.unrecorded; unrecorded != "" {
		decision = Decision{Verdict: Indeterminate, Reason: unrecorded + " was not recorded"}
	}
	e.end()
	return decision, unrecorded
}

var nothingRecorded Inputs

// Survey adds to request.Inputs what a Replay by this model could need for any
// user, but for what the constraints of their assignments read.
func (s *Snapshot) Survey(request *AccessRequest) {
	inputs, bare := request.Inputs, *request
	bare.Inputs = nil
	e := s.begin(&bare)
	defer e.end()
	if inputs == nil || e.parsePaths() != "" {
		return
	}
	note := func(attribute *condition.Attribute) {
		if e.originOf(attribute) == fromInputs {
			inputs.note(attribute.FullName, e.valueOf(attribute))
		}
	}
	e.scope, e.explaining = s.names.of(request), true
	for _, segments := range e.path.Readings() {
		e.locate(segments)
		e.match()
		for _, matched := range e.permissions {
			matched.constraints.EachAttribute(note)
		}
		for _, matched := range e.targets {
			if required := matched.policy.approval; required != nil {
				required.when.EachAttribute(note)
			}
			for _, r := range matched.policy.rules {
				r.condition.EachAttribute(note)
			}
		}
	}
	for i := range s.roles {
		s.roles[i].constraints.EachAttribute(note)
	}
}

func (e *evaluation) replayedValue(attribute *condition.Attribute) value.Value {
	if e.originOf(attribute) != fromInputs || e.rechecking && (attribute.Root == condition.Body || attribute.Root == condition.Query) {
		return e.valueOf(attribute)
	}
	if read := e.replay.find(attribute.FullName); read != nil && read.omitted == "" {
		return read.value
	}
	if query := e.replay.find(wholeQuery); attribute.Root == condition.Query && query != nil && query.value.Kind() == value.Text {
		return httpvalue.Query("?"+query.value.Text(), attribute.Name)
	}
	e.unrecorded = cmp.Or(e.unrecorded, attribute.FullName)
	return value.OfUnknown()
}

// lifetimeNow is the time by which roles and assignments start and expire.
func (e *evaluation) lifetimeNow() time.Time {
	if e.asOf.IsZero() {
		return e.now()
	}
	return e.asOf
}
