package revocation

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

func TestRecordsAreSharedThroughRedis(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	link := w.proxyTo(control.GRPCAddress)
	first, second := w.startSidecar("first", control.GRPCAddress), w.startSidecar("second", link.Address())
	link.Cut()
	second.awaitMetric(t, "portcullis_sync_connected", 0)
	second.expect(t, reports("alice"), unavailable)

	for r, want := range map[request]answer{reports("alice"): permitted, reports("bob"): noGrant, reports("nobody"): unknownUser, franksPlan: permitted} {
		first.expect(t, r, want)
		second.awaitAnswer(t, r, want)
		assert.Positive(t, w.redis.do(t, "ttl", redisPrefix+"u:"+r.user), "the record of %s never expires", r.user)
	}
	assert.InDelta(t, 5, first.lookups(t, "l3", "hit"), 0, "four users and a resource")
	assert.InDelta(t, 5, second.lookups(t, "l2", "hit"), 0)
	assert.Zero(t, second.lookups(t, "l3", "hit"))
	assert.NotContains(t, w.redis.do(t, "info", "commandstats"), "cmdstat_keys")
}

// expectSharing has one sidecar load new users until the other finds that many of them in Redis.
func expectSharing(t *testing.T, loader, reader *sidecar, count float64) {
	t.Helper()
	want := reader.lookups(t, "l2", "hit") + count
	var earlier request
	harness.Eventually(t, func() error {
		if earlier.user != "" {
			reader.expect(t, earlier, unknownUser)
		}
		earlier = reports(rand.Text())
		loader.expect(t, earlier, unknownUser)
		if reader.lookups(t, "l2", "hit") < want {
			return errors.New("records are not shared")
		}
		return nil
	})
}

func TestSentinelAndCluster(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(context.Context, string) (*launch.RedisGroup, error){
		"Sentinel": launch.StartSentinel, "Cluster": launch.StartCluster,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			group, err := start(t.Context(), t.TempDir())
			require.NoError(t, err)
			t.Cleanup(func() { assert.NoError(t, group.Stop()) })
			w := newWorld(t)
			w.redisURL = group.URL
			control := w.startReplica().apply(t, modelFile)
			first, second := w.startSidecar("first", control.GRPCAddress), w.startSidecar("second", control.GRPCAddress)
			expectSharing(t, first, second, 30)
			expectRevocation(t, ways[0], control, first, second)

			awaitSnapshotIn(t, group, control.revision(t))
			cold := w.startSidecar("cold", harness.FreeAddress(t), settings{"control.public_key": control.signingKeys(t)[0].PublicKey})
			cold.awaitAnswer(t, reports("alice"), permitted)

			if name == "Cluster" {
				for _, node := range group.Nodes {
					keys, err := node.Do(t.Context(), "dbsize")
					require.NoError(t, err)
					assert.Positive(t, keys, "the records are not spread over the nodes")
				}
			}
			group.Nodes[0].Kill()
			expectRevocation(t, ways[0], control, first, second)
			if name == "Sentinel" {
				expectSharing(t, first, second, 3)
			}
		})
	}
}

// awaitSnapshotIn asks every node, since only one of a cluster's has the key.
func awaitSnapshotIn(t *testing.T, group *launch.RedisGroup, revision int64) {
	t.Helper()
	harness.Eventually(t, func() error {
		for _, node := range group.Nodes {
			if stored, err := node.Do(t.Context(), "get", redisPrefix+snapshotKey); err == nil {
				var update syncv1.Update
				if decode(t, stored.(string), &update); update.GetPosition().GetRevision() >= revision {
					return nil
				}
				break
			}
		}
		return errors.New("the snapshot in Redis is missing or behind")
	})
}

func TestWithoutRedis(t *testing.T) {
	t.Parallel()
	for name, url := range map[string]func(*testing.T) string{
		"none set":     func(*testing.T) string { return "" },
		"never starts": func(t *testing.T) string { return "redis://" + harness.FreeAddress(t) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			w.redisURL = url(t)
			control := w.startReplica().apply(t, modelFile)
			s := w.startSidecar("alone", control.GRPCAddress)
			for _, way := range ways {
				expectRevocation(t, way, control, s)
			}
		})
	}
}

func TestFrozenRedisCostsOnlySpeed(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	readers := control.addReaders(t, 12)
	s := w.startSidecar("patient", control.GRPCAddress, settings{"control.timeout": "8s"})
	s.awaitRedisInUse(t)

	require.NoError(t, w.redis.Signal(syscall.SIGSTOP))
	var checks sync.WaitGroup
	for _, reader := range readers {
		checks.Go(func() {
			got, err := s.ask(t.Context(), reports(reader))
			assert.NoError(t, err)
			assert.Equal(t, permitted, got)
		})
	}
	checks.Wait()
	assert.InDelta(t, 1, s.metric(t, `portcullis_breaker_open{target="redis"}`), 0)
	expectRevocation(t, ways[0], control, s)
	_, err := launch.Get(t.Context(), control.Client.URL+"/readyz")
	assert.NoError(t, err)

	require.NoError(t, w.redis.Signal(syscall.SIGCONT))
	s.awaitRedisInUse(t)
}

func TestNewSidecarWarmsUpWithItsServicesUsers(t *testing.T) {
	t.Parallel()
	w := newWorld(t) // with no Redis, a record can only have come from the warm-up
	control := w.startReplica().apply(t, modelFile)
	readers := control.addReaders(t, 40)
	old := w.startSidecar("old", control.GRPCAddress)
	for _, reader := range readers {
		old.expect(t, reports(reader), permitted)
	}
	w.startSidecar("other", control.GRPCAddress, settings{"service": "billing"}).expect(t, reports("carol"), permitted)

	// Readiness does not wait long for the warm-up. The records that it brings reach the disk in the end.
	fresh := w.startSidecar("new", control.GRPCAddress)
	fresh.awaitOnDisk(t, readers...)
	control.Kill()
	fresh.awaitMetric(t, "portcullis_sync_connected", 0)
	for _, reader := range readers {
		fresh.expect(t, reports(reader), permitted)
	}
	assert.Zero(t, fresh.lookups(t, "l1", "miss"))
	fresh.expect(t, reports("carol"), unavailable)
}
