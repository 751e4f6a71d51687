package transport_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/control/internal/redistest"
)

func open(t *testing.T, url string) redis.UniversalClient {
	t.Helper()
	client, err := transport.OpenRedis(url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func requireRoundTrips(t *testing.T, client redis.UniversalClient) {
	t.Helper()
	for i := range 30 {
		require.NoError(t, client.Set(t.Context(), fmt.Sprint("key", i), i, 0).Err())
		require.Equal(t, fmt.Sprint(i), client.Get(t.Context(), fmt.Sprint("key", i)).Val())
	}
}

// requireDeadlinesHold pauses the servers for less than the client's own read
// timeout, so a client that ignored the context would succeed.
func requireDeadlinesHold(t *testing.T, client redis.UniversalClient, servers ...*redistest.Server) {
	t.Helper()
	for _, server := range servers {
		require.NoError(t, server.Client.ClientPause(t.Context(), 2500*time.Millisecond).Err())
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	require.Error(t, client.Get(ctx, "key0").Err())
}

func TestSingleServer(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	client := open(t, server.URL())
	requireRoundTrips(t, client)

	server.Stop()
	require.Error(t, client.Ping(t.Context()).Err())
	server.Restart()
	require.Eventually(t, func() bool { return client.Ping(t.Context()).Err() == nil }, time.Minute, 10*time.Millisecond)
	requireRoundTrips(t, client)
	requireDeadlinesHold(t, client, server)
}

func TestPasswordAndDatabase(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, "requirepass p@ss/word")
	requireRoundTrips(t, open(t, "redis://:p%40ss%2Fword@"+server.Address+"/3"))
	assert.ErrorIs(t, open(t, "redis://:p%40ss%2Fword@"+server.Address).Get(t.Context(), "key0").Err(), redis.Nil)
	assert.ErrorContains(t, open(t, "redis://:wrong@"+server.Address).Ping(t.Context()).Err(), "WRONGPASS")
}

func TestSentinelFollowsAFailover(t *testing.T) {
	t.Parallel()
	primary := redistest.Start(t, "repl-diskless-sync-delay 0")
	replica := redistest.Start(t, "replicaof "+strings.Replace(primary.Address, ":", " ", 1))
	require.Eventually(t, func() bool {
		return strings.Contains(primary.Client.Info(t.Context(), "replication").Val(), "state=online")
	}, time.Minute, 10*time.Millisecond)
	sentinel := redistest.StartSentinel(t, "main", primary)
	client := open(t, "redis+sentinel://"+sentinel.Address+"?master_name=main")
	requireRoundTrips(t, client)
	require.EqualValues(t, 30, primary.Client.DBSize(t.Context()).Val())

	require.Eventually(t, func() bool {
		return sentinel.Client.Do(t.Context(), "SENTINEL", "FAILOVER", "main").Err() == nil
	}, time.Minute, 20*time.Millisecond)
	require.Eventually(t, func() bool {
		return strings.Contains(replica.Client.Info(t.Context(), "replication").Val(), "role:master")
	}, time.Minute, 20*time.Millisecond)
	primary.Stop()
	require.Eventually(t, func() bool { return client.Set(t.Context(), "after", "yes", 0).Err() == nil }, time.Minute, 20*time.Millisecond)
	require.Equal(t, "yes", replica.Client.Get(t.Context(), "after").Val())
	requireDeadlinesHold(t, client, replica)
}

func TestClusterSpreadsKeys(t *testing.T) {
	t.Parallel()
	nodes := redistest.StartCluster(t, 3)
	client := open(t, "redis+cluster://"+nodes[0].Address+"?addr="+nodes[1].Address)
	requireRoundTrips(t, client)
	for _, node := range nodes {
		assert.Positive(t, node.Client.DBSize(t.Context()).Val())
	}
	requireDeadlinesHold(t, client, nodes...)
}

func TestBadURLsAreRefusedWithoutTheirPassword(t *testing.T) {
	for url, want := range map[string]string{
		"":                                        "starts with redis://",
		"http://:hunter2@127.0.0.1:1":             "starts with redis://",
		"redis://:hunter2%zz@127.0.0.1:1":         "percent-encode",
		"redis://:hunter2/x@127.0.0.1:1":          "percent-encode",
		"redis://:/hunter2@127.0.0.1:1":           "percent-encode",
		"redis://:12?hunter2@127.0.0.1:1":         "percent-encode",
		"redis://:hunter2@127.0.0.1:1/first":      "database",
		"redis://:hunter2@127.0.0.1:1?colour=red": "colour",
		"redis+ring://:hunter2@127.0.0.1:1":       "use sentinel or cluster",
		"redis+sentinel://:hunter2@127.0.0.1:1":   "master_name",
	} {
		_, err := transport.OpenRedis(url)
		if assert.ErrorContains(t, err, want, url) {
			assert.NotContains(t, err.Error(), "hunter2", url)
		}
	}
}
