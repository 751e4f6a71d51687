package follow

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/records"
	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Snapshot implements authority.Authority.
func (f *Follower) Snapshot() *pdp.Snapshot {
	if v := f.views.Get(); v != nil {
		return v.Snapshot
	}
	return f.empty
}

// attempt is one try at a decision, from one view and the records at hand.
type attempt struct {
	cache    *records.Cache
	view     *view.View
	now      time.Time
	recalled bool
	// steps explains the latest decision, if explaining is set.
	explaining bool
	steps      []pdp.Step
	// fetched has the records that this check has waited for. The cache may have declined them.
	fetched []*records.Record
	fetches int
	// missing is the first key that was not at hand, and broken why one that was could not be used.
	missing string
	broken  error
}

// maxFetches allows for a user and a resource in each reading of a path, and for changes that overtake them.
const maxFetches = 20

var attempts = sync.Pool{New: func() any { return new(attempt) }}

// Decide implements authority.Authority.
func (f *Follower) Decide(ctx context.Context, request *pdp.AccessRequest) authority.Result {
	return f.decide(ctx, request, false)
}

// Explain implements authority.Authority.
func (f *Follower) Explain(ctx context.Context, request *pdp.AccessRequest) authority.Result {
	return f.decide(ctx, request, true)
}

// decide starts again after any wait, from the view then in force, so a load
// that a revocation overtakes is not used.
func (f *Follower) decide(ctx context.Context, request *pdp.AccessRequest, explaining bool) authority.Result {
	a, _ := attempts.Get().(*attempt)
	defer func() {
		*a = attempt{}
		attempts.Put(a)
	}()
	a.cache, a.now, a.recalled, a.explaining = f.cache, request.Environment.Time, f.recalled.Load(), explaining
	if now := request.Environment.Now; !now.IsZero() {
		a.now = now // A time that the caller chose must not make old state look fresh.
	}
	var wait context.Context
	var failure error
	for {
		if a.view = f.views.Get(); a.view == nil {
			return a.withoutState(f.empty.Decide(request))
		}
		if age := a.now.Sub(a.view.Confirmed); age > f.settings.MaxStaleness {
			return a.pastLimit(request, age)
		}
		decision, userKnown := a.decide(request, pdp.Records{})
		switch {
		case a.broken != nil:
			return a.result(doubt, a.broken.Error())
		case a.missing == "":
			return a.result(decision, "")
		case failure != nil && userKnown && decision.Verdict == pdp.Permit:
			// What is permitted with a resource's attributes unknown is permitted whatever they are.
			return a.result(decision, "")
		case failure != nil:
			return a.result(a.bestGuess(request, decision, userKnown), "a record cannot be had: "+failure.Error())
		case wait == nil:
			var cancel context.CancelFunc
			wait, cancel = context.WithDeadline(ctx, a.now.Add(f.settings.Timeout))
			defer cancel()
		}
		failure = a.fetchMissing(wait)
	}
}

// fetchMissing returns nil if it is worth trying again.
func (a *attempt) fetchMissing(wait context.Context) error {
	record, err := a.cache.Fetch(wait, a.missing)
	if err == nil {
		a.fetched = append(a.fetched, record)
	} else if !errors.Is(err, records.ErrSuperseded) {
		return err
	}
	if a.fetches++; a.fetches >= maxFetches {
		return errors.New("it keeps changing")
	}
	return nil
}

// decide adds the records at hand to those supplied. It leaves a.missing set if the decision lacks one.
func (a *attempt) decide(request *pdp.AccessRequest, supplied pdp.Records) (decision pdp.Decision, userKnown bool) {
	a.supply(request, &supplied)
	decision = a.view.Snapshot.DecideWith(request, supplied)
	if decision.Code == pdp.CodeBadPath {
		a.missing, a.broken = "", nil
	}
	if a.explaining {
		a.explain(request, supplied)
	}
	return decision, !supplied.UserUnknown
}

// explain reads more than the decision did. What only it lacks must not hold up or change the answer.
func (a *attempt) explain(request *pdp.AccessRequest, supplied pdp.Records) {
	if a.steps = nil; a.missing == "" && a.broken == nil {
		a.steps = a.view.Snapshot.ExplainWith(request, supplied).Steps
		a.missing, a.broken = "", nil
	}
}

func (a *attempt) supply(request *pdp.AccessRequest, supplied *pdp.Records) {
	a.missing, a.broken = "", nil
	if a.view.HasResources() {
		supplied.Resources = a
	}
	if supplied.User = a.view.EmergencyUsers[request.UserID]; supplied.User != nil || request.UserID == "" {
		return
	}
	record := a.find(syncv1.UserKeyPrefix, request.UserID)
	if record != nil {
		supplied.User, a.broken = record.User(a.view)
	}
	supplied.UserUnknown = record == nil || a.broken != nil
}

// Resource implements pdp.ResourceSource.
func (a *attempt) Resource(key string) (*pdp.ResourceRecord, bool) {
	if !a.view.MayHaveResource(key) {
		return nil, true
	}
	record := a.find(syncv1.ResourceKeyPrefix, key)
	if record == nil {
		return nil, false
	}
	resources, err := record.Resources(a.view)
	a.broken = errors.Join(a.broken, err)
	return resources, err == nil
}

func (a *attempt) find(prefix, name string) *records.Record {
	if a.missing != "" {
		return nil
	}
	key := prefix + name
	for _, record := range a.fetched {
		if record.Fits(a.view, key) {
			return record
		}
	}
	record := a.cache.Cached(a.view, key, a.now)
	if record == nil {
		a.missing = prefix + name
	}
	return record
}

func (a *attempt) result(decision pdp.Decision, lacking string) authority.Result {
	if lacking != "" {
		a.steps = nil
	}
	return authority.Result{Decision: decision, Steps: a.steps, Lacking: lacking, Model: a.view.Snapshot.Digest(), Revision: a.view.Position.GetRevision()}
}
