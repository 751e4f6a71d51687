package revocation

import (
	"crypto/rand"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/envoy/internal/faultproxy"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

func TestConcurrentRevocationsWithOldRedisDump(t *testing.T) {
	t.Parallel()
	c := newContest(t)
	exposed := c.sidecars[0]
	for _, way := range ways {
		exposed.expect(t, way.request, permitted)
		c.redis.await(t, way.record, "")
	}
	allGranted, refused := c.redis.dump(t), 0.0
	c.fault = func(t *testing.T, s *subject, revoke func()) {
		exposed.forgetRecords(t)
		revoke()
		c.redis.putBack(t, allGranted)
		// The crash may have opened the breaker, which would keep the old record from being read.
		exposed.awaitRedisInUse(t)
		c.judge(t, s, exposed)
		refused += exposed.lookups(t, "l2", "refused")
	}
	c.run(t)
	assert.Positive(t, refused)
}

func TestConcurrentRevocationsWithForgedRecords(t *testing.T) {
	t.Parallel()
	c := newContest(t)
	exposed := c.sidecars[0]
	planted, refused := 0, 0.0
	c.fault = func(t *testing.T, s *subject, revoke func()) {
		granting := c.shareGrant(t, s, rand.Text())
		exposed.forgetRecords(t)
		revoke()
		c.redis.set(t, s.record, forgeries[planted%len(forgeries)].make(t, c.world, exposed, granting))
		planted++
		c.judge(t, s, exposed)
		refused += exposed.lookups(t, "l2", "refused")
	}
	c.run(t)
	assert.GreaterOrEqual(t, planted, len(forgeries))
	assert.Positive(t, refused)
}

func TestConcurrentRevocationsWithLoadsDelayedInRedis(t *testing.T) {
	t.Parallel()
	w, first := standard(t)
	link := w.proxyTo(w.redis.Address)
	c := &contest{world: w, writers: []*replica{first, w.startReplica()}, rounds: roundsWithFaults}
	c.join(first.GRPCAddress, settings{"redis.url": "redis://" + link.Address()})
	c.fault = func(t *testing.T, s *subject, revoke func()) {
		nonce := rand.Text()
		c.shareGrant(t, s, nonce)
		c.sidecars[0].forgetRecords(t)
		c.revokeDuringLoad(t, s, link.Hold(nonce), revoke)
	}
	c.run(t)
}

func TestConcurrentRevocationsWithLoadsDelayedInControl(t *testing.T) {
	t.Parallel()
	w, direct := standard(t)
	link := w.proxyTo(w.postgres.Address)
	slow := w.startReplica("DATABASE_URL=" + launch.PostgresURL(link.Address(), w.database))
	// The slow replica takes no writes, since one that was held would stop all others.
	c := &contest{world: w, writers: []*replica{direct}, rounds: roundsWithFaults}
	c.join(slow.GRPCAddress, settings{"redis.url": ""})
	c.fault = func(t *testing.T, s *subject, revoke func()) {
		nonce := rand.Text()
		hold := link.Hold(nonce)
		defer hold.Release()
		c.acknowledged(t, direct, setAttribute(s.entry, "nonce", nonce))
		c.revokeDuringLoad(t, s, hold, revoke)
	}
	c.run(t)
}

// revokeDuringLoad has the first sidecar read the record that grants, and get it only after the
// revocation has been acknowledged. A check that starts after that finds the load under way, and joins it.
func (c *contest) revokeDuringLoad(t *testing.T, s *subject, hold *faultproxy.Hold, revoke func()) {
	var checks sync.WaitGroup
	defer checks.Wait()
	defer hold.Release()
	startCheck := func() {
		checks.Go(func() { c.judge(t, s, c.sidecars[0]) })
		time.Sleep(2 * pollInterval) // for it to arrive
	}
	startCheck()
	select {
	case <-hold.Caught:
	case <-time.After(launch.Patience):
		t.Fatal("the sidecar did not load the record")
	}
	revoke()
	startCheck()
}

func TestConcurrentRevocationsWithSidecarKilledAndRestartedOffline(t *testing.T) {
	t.Parallel()
	w, first := standard(t)
	link := w.proxyTo(first.GRPCAddress)
	c := &contest{world: w, writers: []*replica{first, w.startReplica()}, rounds: roundsWithFaults}
	c.join(link.Address())
	victim := c.sidecars[0]
	victim.expect(t, reports("carol"), permitted)
	c.redis.await(t, "u:carol", "")

	c.fault = func(t *testing.T, s *subject, revoke func()) {
		granting := c.shareGrant(t, s, rand.Text())
		revoke()
		victim.Kill()
		link.Cut()
		defer link.Mend()
		victim.run(t).awaitReady(t)
		// Only its journal can tell the sidecar that this record is void. Carol shows that it does decide.
		c.redis.set(t, s.record, granting)
		victim.expect(t, reports("carol"), permitted)
		c.judge(t, s, victim)
	}
	c.run(t)
}

// shareGrant writes the nonce into the subject's record, which changes no access, and returns the
// new record once it is in Redis.
func (c *contest) shareGrant(t *testing.T, s *subject, nonce string) string {
	t.Helper()
	c.acknowledged(t, c.writers[0], setAttribute(s.entry, "nonce", nonce))
	c.sidecars[1].expect(t, s.request, permitted)
	return c.redis.await(t, s.record, nonce)
}

// awaitRedisInUse asks for strangers until the sidecar's look-ups reach Redis.
func (s *sidecar) awaitRedisInUse(t *testing.T) {
	t.Helper()
	misses := s.lookups(t, "l2", "miss")
	harness.Eventually(t, func() error {
		s.expect(t, reports(rand.Text()), unknownUser)
		if s.lookups(t, "l2", "miss") == misses || s.metric(t, `portcullis_breaker_open{target="redis"}`) == 1 {
			return errors.New("the sidecar does not use Redis")
		}
		return nil
	})
}
