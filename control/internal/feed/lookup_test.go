package feed

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
)

func (r *replica) lookUpOne(key string, trusted [][]byte) *syncv1.Record {
	r.t.Helper()
	response, err := r.client.Lookup(r.t.Context(), &syncv1.LookupRequest{Keys: []string{key}})
	require.NoError(r.t, err)
	record := &syncv1.Record{}
	require.NoError(r.t, response.Records[0].Open(record, trusted))
	return record
}

func TestLookupSignsARecordForEachKey(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	s := r.follow(&syncv1.Hello{})
	r.addUser("ann")
	position := r.addUser("bob")
	keys := []string{"u:bob", "u:nobody", "u:a\x00b", "", "x:ann", "r:none", "u:" + strings.Repeat("x", maxKeyLength-2), "u:ann", "u:bob"}
	response, err := r.client.Lookup(t.Context(), &syncv1.LookupRequest{Keys: keys, Service: "shop"})
	require.NoError(t, err)
	require.Len(t, response.Records, len(keys))
	for i, key := range keys {
		var record syncv1.Record
		require.NoError(t, response.Records[i].Open(&record, s.keys))
		assert.Equal(t, key, record.Key)
		assert.True(t, record.ReadAt.Equal(wire(position)))
		assert.Positive(t, record.IssuedAt)
		if key == "u:ann" || key == "u:bob" {
			assert.Contains(t, string(record.Body), key[2:])
		} else {
			assert.Empty(t, record.Body)
		}
	}
	for service, want := range map[string][]string{"shop": {"u:bob", "u:ann"}, "other": nil} {
		recent, err := r.client.RecentKeys(t.Context(), &syncv1.RecentKeysRequest{Service: service})
		require.NoError(t, err)
		assert.Equal(t, want, recent.Keys)
	}
}

func TestLookupsShareAReadOnlyUnderOneView(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	s := r.follow(&syncv1.Hello{})
	blocker, err := r.pool.Begin(t.Context())
	require.NoError(t, err)
	_, err = blocker.Exec(t.Context(), `LOCK users`)
	require.NoError(t, err)
	var asking sync.WaitGroup
	for reads := 1; reads <= 2; reads++ {
		sent := s.reach(r.touch("u:ann")).Position
		for range 5 {
			asking.Go(func() { assert.GreaterOrEqual(t, r.lookUpOne("u:ann", s.keys).ReadAt.Revision, sent.Revision) })
		}
		eventually(t, func() bool { return len(r.lookups.admitted) == 5*reads && len(r.lookups.running) == reads })
	}
	require.NoError(t, blocker.Rollback(t.Context()))
	asking.Wait()
}

func TestLookupLimits(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t), func(f *Feed) { f.lookups = newGate(1, 1) })
	code := func(keys ...string) codes.Code {
		_, err := r.client.Lookup(t.Context(), &syncv1.LookupRequest{Keys: keys})
		return status.Code(err)
	}
	assert.Equal(t, codes.OK, code())
	assert.Equal(t, codes.OK, code(manyKeys(syncv1.MaxLookupKeys)...))
	assert.Equal(t, codes.InvalidArgument, code(manyKeys(syncv1.MaxLookupKeys+1)...))
	assert.Equal(t, codes.InvalidArgument, code(strings.Repeat("x", maxKeyLength+1)))
	require.True(t, r.lookups.admit())
	assert.Equal(t, codes.ResourceExhausted, code("u:ann"))
	r.lookups.leave()
	assert.Equal(t, codes.OK, code("u:ann"))
	assert.EqualValues(t, 1, r.metric("portcullis_feed_lookups_total", "overloaded"))
}

func TestRecentKeysAreBounded(t *testing.T) {
	t.Parallel()
	recent, keys := newRecentKeys(), manyKeys(maxRecentPerService+1)
	for _, key := range keys {
		recent.note("shop", key)
		recent.note("shop", "u:0")
	}
	recent.note("shop", strings.Repeat("x", maxRecentLength+1))
	held := recent.of("shop")
	require.Len(t, held, maxRecentPerService)
	assert.Equal(t, []string{"u:0", "u:2"}, []string{held[0], held[len(held)-1]})

	for service := range maxRecentInAll / maxRecentPerService {
		for _, key := range keys {
			recent.note(fmt.Sprint(service), key)
		}
	}
	assert.Empty(t, recent.of("shop"))
	assert.Equal(t, maxRecentInAll, recent.total)

	for service := range 2 * maxRecentServices {
		recent.note(fmt.Sprint("small ", service), "u:ann")
	}
	assert.Equal(t, maxRecentServices, len(recent.keys))
	assert.Equal(t, maxRecentServices, recent.total)
}
