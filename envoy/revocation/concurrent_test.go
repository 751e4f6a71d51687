package revocation

import (
	"context"
	"flag"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

var seed = flag.Uint64("seed", 1, "chooses the replicas, sidecars, users and pauses of the concurrent test")

const (
	checkers         = 3
	roundsWithFaults = 4
)

// The phases that a subject goes round.
const (
	granted  = iota // and acknowledged
	revoking        // any answer is right
	revoked         // and acknowledged
	granting        // any answer is right
	phases
)

// subject is a user whose access one writer takes away and gives back, while checkers ask for it.
type subject struct {
	way
	// step counts the phases begun. A check that finds the same step before and after it ran wholly within that phase.
	step atomic.Int64
	// Checkers leave a subject alone while it is locked, so that a fault is in place before its record is next loaded.
	quiet             sync.RWMutex
	permits, refusals atomic.Int64
}

// contest is three sidecars and two replicas under grants, revocations and checks.
type contest struct {
	*world
	writers  []*replica
	sidecars []*sidecar
	rounds   int
	// fault, if set, stands in for the revocation of every second round. It must call revoke, which
	// returns once that is acknowledged. One fault runs at a time. It may keep the first sidecar from
	// deciding for a while; the others must always decide.
	fault   func(t *testing.T, s *subject, revoke func())
	faulted sync.Mutex
}

func TestConcurrentRevocations(t *testing.T) {
	t.Parallel()
	c := newContest(t)
	c.rounds = 16
	c.run(t)
}

func newContest(t *testing.T) *contest {
	t.Helper()
	w, first := standard(t)
	c := &contest{world: w, writers: []*replica{first, w.startReplica()}, rounds: roundsWithFaults}
	c.join(first.GRPCAddress)
	return c
}

// join starts the first sidecar as told, and two more on the writers.
func (c *contest) join(control string, overrides ...settings) {
	c.t.Helper()
	c.sidecars = []*sidecar{
		c.runSidecar("first", control, overrides...),
		c.runSidecar("second", c.writers[0].GRPCAddress),
		c.runSidecar("third", c.writers[len(c.writers)-1].GRPCAddress, nil),
	}
	for _, s := range c.sidecars {
		s.awaitReady(c.t)
	}
}

func (c *contest) run(t *testing.T) {
	t.Logf("seed %d", *seed)
	var subjects []*subject
	for _, way := range ways {
		subjects = append(subjects, &subject{way: way})
	}
	ctx, stopChecking := context.WithCancel(t.Context())
	defer stopChecking()
	var checking, writing sync.WaitGroup
	for i := range checkers {
		checking.Go(func() { c.keepChecking(ctx, t, subjects, rand.New(rand.NewPCG(*seed, uint64(i)))) })
	}
	for i, s := range subjects {
		random := rand.New(rand.NewPCG(*seed, uint64(checkers+i)))
		writing.Go(func() { t.Run(s.name, func(t *testing.T) { c.keepWriting(t, s, random) }) })
	}
	writing.Wait()
	stopChecking()
	checking.Wait()

	for _, s := range subjects {
		t.Logf("%s: %d permits after a grant, %d refusals after a revocation", s.name, s.permits.Load(), s.refusals.Load())
		assert.GreaterOrEqual(t, s.permits.Load(), int64(c.rounds*len(c.sidecars)), s.name)
		assert.GreaterOrEqual(t, s.refusals.Load(), int64(c.rounds*len(c.sidecars)), s.name)
	}
}

func (c *contest) keepChecking(ctx context.Context, t *testing.T, subjects []*subject, random *rand.Rand) {
	for ; ctx.Err() == nil && !t.Failed(); time.Sleep(time.Duration(random.IntN(4)) * time.Millisecond) {
		s, asked := subjects[random.IntN(len(subjects))], c.sidecars[random.IntN(len(c.sidecars))]
		if s.quiet.TryRLock() {
			c.judge(t, s, asked)
			s.quiet.RUnlock()
		}
	}
}

// judge sends one check, holds the answer against the subject's phase, and reports whether it was a decision.
func (c *contest) judge(t *testing.T, s *subject, asked *sidecar) (decided bool) {
	step := s.step.Load()
	got, err := asked.ask(t.Context(), s.request)
	if c.fault != nil && asked == c.sidecars[0] && (err != nil || got == unavailable) {
		return false
	}
	switch phase := step % phases; {
	case err != nil:
		t.Error(err)
	case s.step.Load() != step || phase == revoking || phase == granting:
		assert.Contains(t, []answer{permitted, s.refusal}, got, "%s, by %s", asked.name, s.name)
	case phase == granted && got == permitted:
		s.permits.Add(1)
	case phase == revoked && got == s.refusal:
		s.refusals.Add(1)
	case phase == granted:
		t.Errorf("%s answered %+v after an acknowledged grant, by %s in round %d", asked.name, got, s.name, step/phases)
	default:
		t.Errorf("%s answered %+v after an acknowledged revocation, by %s in round %d", asked.name, got, s.name, step/phases)
	}
	return true
}

func (c *contest) keepWriting(t *testing.T, s *subject, random *rand.Rand) {
	change := func(w write) {
		s.step.Add(1)
		c.acknowledged(t, c.writers[random.IntN(len(c.writers))], w)
		s.step.Add(1)
	}
	// The checkers might come too late for a short lapse, so the writer asks each sidecar at once.
	askAll := func() {
		for _, i := range random.Perm(len(c.sidecars)) {
			for deadline := time.Now().Add(launch.Patience); !c.judge(t, s, c.sidecars[i]); time.Sleep(pollInterval) {
				require.True(t, time.Now().Before(deadline), "%s no longer decides", c.sidecars[i].name)
			}
		}
		time.Sleep(time.Duration(random.IntN(60)) * time.Millisecond)
	}
	for round := 0; round < c.rounds && !c.t.Failed(); round++ {
		askAll()
		if c.fault != nil && round%2 == 1 {
			c.withFault(t, s, func() { change(s.revoke) })
		} else {
			change(s.revoke)
		}
		askAll()
		change(s.grant)
	}
}

func (c *contest) withFault(t *testing.T, s *subject, revoke func()) {
	c.faulted.Lock()
	defer c.faulted.Unlock()
	s.quiet.Lock()
	defer s.quiet.Unlock()
	c.fault(t, s, revoke)
}

// acknowledged returns once control says that all three sidecars have the write.
func (c *contest) acknowledged(t *testing.T, through *replica, w write) {
	t.Helper()
	written := through.wait(t, w, launch.Patience.String())
	if written.Acknowledgement.Complete {
		require.Equal(t, len(c.sidecars), written.Acknowledgement.Acknowledged)
		return
	}
	require.NotNil(t, c.fault, "%+v", written)
	require.Equal(t, map[string]string{"first": "lost"}, states(written.Acknowledgement.Pending))
	through.awaitFleet(t, len(c.sidecars), written.Revision)
}
