package replay

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// TestReplayAgreesWithApplying runs a history of drafts and changes by hand. Each
// draft is replayed on fresh traffic and then applied, and the same requests are made again.
func TestReplayAgreesWithApplying(t *testing.T) {
	t.Parallel()
	f, random, seen := start(t), generator{rand.New(rand.NewPCG(4, 1))}, map[string]int64{}
	for round := range 20 {
		hour := time.Now().Truncate(time.Hour).Add(-time.Duration(round+1) * time.Hour)
		requests, records := make([]traffic, 30), make([]*syncv1.Decision, 30)
		before := make([]pdp.Decision, len(requests))
		for i := range requests {
			requests[i] = random.traffic(hour.Add(time.Duration(i) * time.Minute))
			before[i], records[i] = f.check(requests[i])
		}
		f.record(records...)

		file, err := json.Marshal(random.model())
		require.NoError(t, err)
		draft := store.FileDraft{File: file, Prune: random.oneIn(3), Restore: random.oneIn(4)}
		report, replayErr := f.Replay(ctx, admin, draft, Options{Since: hour, Until: hour.Add(time.Hour)})
		outcomes := f.outcomes(draft, records)
		applied, err := f.model.Apply(ctx, admin, file, store.ApplyOptions{Prune: draft.Prune, Restore: draft.Restore})
		require.Equal(t, fmt.Sprint(err), fmt.Sprint(replayErr), "round %d", round)
		if err != nil {
			seen["refused drafts"]++
			continue
		}
		assert.Equal(t, []any{applied.Counts, applied.HeldBack, applied.Kept}, []any{report.Draft.Counts, report.Draft.HeldBack, report.Draft.Kept})

		want := map[string]int64{}
		for i, request := range requests {
			// A sidecar does not record what it reads to learn whether a route is public.
			undecided := request.tenantRequired && outcomes[i][store.Stored].Unrecorded != ""
			if !undecided {
				require.Equal(t, before[i], outcomes[i][store.Stored].Decision, "round %d: %v", round, records[i])
			}
			if undecided || outcomes[i][store.Drafted].Unrecorded != "" {
				want["unrecorded"]++
				continue
			}
			after, _ := f.check(request)
			require.Equal(t, after, outcomes[i][store.Drafted].Decision, "round %d: %v\n%s", round, records[i], file)
			want[fmt.Sprint(before[i].Verdict == pdp.Permit, after.Verdict == pdp.Permit)]++
			seen[string(after.Code)]++
		}
		assert.Equal(t, []int64{want["false true"], want["true false"], want["unrecorded"], 0},
			[]int64{report.Gained.Requests, report.Lost.Requests, report.Skipped.Unrecorded, report.Drifted}, "round %d", round)
		seen["gained"], seen["lost"] = seen["gained"]+report.Gained.Requests, seen["lost"]+report.Lost.Requests
		seen["held back"], seen["kept"] = seen["held back"]+int64(applied.HeldBackCount), seen["kept"]+int64(applied.KeptCount)
		seen["unrecorded"] += report.Skipped.Unrecorded
		f.changeByHand(random)
	}
	for _, what := range []string{"gained", "lost", "unrecorded", "held back", "kept", "role_deny", "policy_permit", "policy_deny", "tenant_missing"} {
		assert.Positive(t, seen[what], "the history has no case of %s: %v", what, seen)
	}
	t.Log(seen)
}

// check decides and records a request as a sidecar would.
func (f *fixture) check(t traffic) (pdp.Decision, *syncv1.Decision) {
	request, inputs := t.AccessRequest, new(pdp.Inputs)
	request.Inputs = inputs
	decision, err := f.model.Decide(ctx, &request)
	require.NoError(f.t, err)
	if t.tenantRequired {
		request.UserID, request.Groups, request.Token, request.Inputs = "", nil, nil, nil
		public, err := f.model.Decide(ctx, &request)
		require.NoError(f.t, err)
		if public.Verdict != pdp.Permit {
			decision = pdp.Decision{Verdict: pdp.Deny, Code: codeTenantMissing, Reason: "the request names no tenant"}
		}
	}
	decision.Shadow = nil
	return decision, &syncv1.Decision{
		Time: t.Environment.Time.UnixMicro(), User: t.UserID, Groups: t.Groups, Tenant: t.Tenant, TenantRequired: t.tenantRequired,
		Resource: t.Resource, Action: t.Action, ClientAddress: t.Environment.IPAddress,
		Decision: string(decision.Verdict), Code: string(decision.Code), Inputs: inputs.AppendJSON(nil),
	}
}

// outcomes are what a report sums up. They are blank for a draft that is refused.
func (f *fixture) outcomes(draft store.Draft, records []*syncv1.Decision) [][2]Outcome {
	outcomes := make([][2]Outcome, len(records))
	_ = f.model.Preview(ctx, admin, draft, func(preview *store.Preview) error {
		d := &decider{
			preview: preview, sides: []store.Side{store.Stored, store.Drafted}, asOf: time.Now(), directory: newDirectory(preview, directoryBytes),
			answer: func(place int, _ *syncv1.Decision, decided *[2]Outcome) { outcomes[place] = *decided },
		}
		for place, record := range records {
			require.NoError(f.t, d.add(ctx, place, record))
		}
		require.NoError(f.t, d.flush(ctx))
		return nil
	})
	return outcomes
}

// changeByHand leaves holds and assignments for later files to meet. A change to what is not there is refused, which does no harm.
func (f *fixture) changeByHand(random generator) {
	_, _, _, _ = f.model.Assign(ctx, admin, random.name("u"), 0, random.assignment())
	_, _, _ = f.model.Revoke(ctx, admin, random.name("u"), 0, random.name("r"), "")
	switch random.IntN(4) {
	case 0:
		_, _, _ = f.model.Policies().Delete(ctx, admin, random.name("policy"), 0)
	case 1:
		_, _, _ = f.model.Resources().Delete(ctx, admin, pick(random, literals...), 0)
	case 2:
		_, _, _ = f.model.Users().Update(ctx, admin, random.name("u"), 0, func(user pdp.User) (pdp.User, error) {
			user.Active = new(false)
			return user, nil
		})
	}
}
