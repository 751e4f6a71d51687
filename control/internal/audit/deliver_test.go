package audit_test

import (
	"bytes"
	"crypto/rand"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
)

func TestReplicasBehindPgBouncerStoreEachRecordOnce(t *testing.T) {
	url := pgtest.ThroughPgBouncer(t, pgtest.URL(t))
	replicas := []*ledger{replicaOn(t, pgtest.Open(t, url)), replicaOn(t, pgtest.Open(t, url))}
	var batches []*syncv1.Batch
	streams := []string{uuid.NewString(), uuid.NewString()}
	for i := range uint64(12) {
		slices.Reverse(streams)
		for _, stream := range streams {
			batches = append(batches, audittest.Batch(t, stream, 3*i, by("a", "b", "c")...))
		}
	}
	var senders sync.WaitGroup
	for grouping := 1; grouping <= 4; grouping++ {
		senders.Go(func() {
			replica := replicas[grouping%2]
			for group := range slices.Chunk(batches, grouping) {
				_, err := replica.Deliver(t.Context(), audittest.Request(t, group...))
				assert.NoError(t, err)
				assert.NoError(t, replica.Digest(t.Context()))
			}
		})
	}
	senders.Wait()
	l := replicas[0]
	assert.Equal(t, 72, l.number(`SELECT count(*) FROM privilege_audit`))
	assert.Equal(t, 72, l.number(`SELECT count(DISTINCT id) FROM privilege_audit`))
	assert.Len(t, l.list(audit.Filter{User: "a"}), 24)
	assert.Equal(t, audit.Totals{Decisions: 72, Permits: 72}, l.totals(audit.Filter{}))
	assert.NoError(t, l.Tend(t.Context()))
}

func TestAFailedDeliveryLeavesNothingAndCanBeRepeated(t *testing.T) {
	l := newLedger(t)
	request := audittest.Request(t, audittest.Batch(t, uuid.NewString(), 2, by("a")...))
	l.exec(`ALTER TABLE audit_inbox ADD CONSTRAINT broken CHECK (false)`)
	_, err := l.Deliver(t.Context(), request)
	require.Equal(t, codes.Unavailable, status.Code(err))
	assert.Zero(t, l.number(`SELECT (SELECT count(*) FROM privilege_audit) + (SELECT count(*) FROM audit_gaps) + (SELECT count(*) FROM audit_streams)`))

	l.exec(`ALTER TABLE audit_inbox DROP CONSTRAINT broken`)
	_, err = l.Deliver(t.Context(), request)
	require.NoError(t, err)
	assert.Len(t, l.list(audit.Filter{}), 1)
	assert.EqualValues(t, 2, l.totals(audit.Filter{}).Lost)
}

func TestEveryNumberIsStoredSampledOrLost(t *testing.T) {
	l := newLedger(t)
	type loss struct {
		count int64
		cause string
	}
	batch := func(first, end uint64, records int, tallies ...uint64) *syncv1.Batch {
		b := audittest.Batch(t, "", first, by(make([]string, records)...)...)
		b.EndSequence = end
		for _, count := range tallies {
			b.Tallies = append(b.Tallies, &syncv1.Tally{Minute: ago(0), Count: count})
		}
		return b
	}
	ending := func(at uint64, how syncv1.Ending) *syncv1.Batch {
		return &syncv1.Batch{FirstSequence: at, EndSequence: at, Ending: how}
	}
	spoilt := batch(0, 3, 2)
	spoilt.Decisions = append(spoilt.Decisions, []byte{0xff})
	for name, c := range map[string]struct {
		batches         []*syncv1.Batch
		stored, sampled int64
		losses          []loss
		ending          string
	}{
		"clean":           {[]*syncv1.Batch{batch(0, 2, 2), batch(2, 9, 1, 6), ending(9, syncv1.Ending_ENDING_STOPPED)}, 3, 6, nil, "stopped"},
		"missing batch":   {[]*syncv1.Batch{batch(0, 2, 2), batch(5, 6, 1)}, 3, 0, []loss{{3, "dropped"}}, ""},
		"short batch":     {[]*syncv1.Batch{batch(0, 10, 2, 3)}, 2, 3, []loss{{5, "dropped"}}, ""},
		"only a position": {[]*syncv1.Batch{batch(4, 4, 0)}, 0, 0, []loss{{4, "dropped"}}, ""},
		"killed":          {[]*syncv1.Batch{batch(0, 2, 2), ending(7, syncv1.Ending_ENDING_KILLED)}, 2, 0, []loss{{5, "killed"}}, "killed"},
		"killed at rest":  {[]*syncv1.Batch{batch(0, 2, 2), ending(2, syncv1.Ending_ENDING_KILLED)}, 2, 0, nil, "killed"},
		"no count":        {[]*syncv1.Batch{batch(0, 2, 2), ending(1, syncv1.Ending_ENDING_UNKNOWN)}, 2, 0, []loss{{0, "unknown"}}, "unknown"},
		"unreadable":      {[]*syncv1.Batch{spoilt}, 2, 0, []loss{{1, "unreadable"}}, ""},
		"overlap":         {[]*syncv1.Batch{batch(0, 2, 2), batch(1, 4, 3)}, 4, 0, nil, ""},
		"absurd tallies":  {[]*syncv1.Batch{batch(0, 3, 1, math.MaxUint64, 0, 50)}, 1, 0, []loss{{2, "dropped"}}, ""},
		"absurd numbers":  {[]*syncv1.Batch{batch(0, math.MaxUint64, 1), batch(9, 1, 1), batch(0, 1, 1)}, 1, 0, nil, ""},
	} {
		stream := uuid.NewString()
		for _, b := range c.batches {
			b.Stream = stream
		}
		request := audittest.Request(t, c.batches...)
		request.SidecarName, request.Batches = name, append(request.Batches, []byte("\xffno batch"))
		for range 2 {
			_, err := l.Deliver(t.Context(), request)
			require.NoError(t, err, name)
		}
		gaps, err := l.Gaps(t.Context(), audit.StreamFilter{Sidecar: name}, "", 10)
		require.NoError(t, err)
		var losses []loss
		var lost int64
		for _, gap := range gaps.Items {
			losses, lost = append(losses, loss{gap.Lost, gap.Cause}), lost+gap.Lost
		}
		assert.Equal(t, c.losses, losses, name)
		streams, err := l.Streams(t.Context(), audit.StreamFilter{Sidecar: name}, "", 10)
		require.NoError(t, err)
		s := streams.Items[0]
		assert.Equal(t, []any{c.stored + c.sampled + lost, c.stored, c.sampled, lost, c.ending}, []any{s.Decisions, s.Stored, s.Sampled, s.Lost, s.Ending}, name)
	}
	require.NoError(t, l.Digest(t.Context()))
	assert.Equal(t, audit.Totals{Decisions: 31, Permits: 31, Sampled: 9, Lost: 20}, l.totals(audit.Filter{}))
	assert.Equal(t, 22, l.number(`SELECT count(*) FROM privilege_audit`))
}

func TestNoRecordBlocksTheRest(t *testing.T) {
	l := newLedger(t)
	var long string // Random, so that an index cannot compress it.
	for len(long) < 9000 {
		long += rand.Text()
	}
	odd := map[string]*syncv1.Decision{
		"nul":       {Resource: "/a\x00b", UserAgent: "\x00", Groups: []string{"\x00"}, Shadow: []*syncv1.ShadowResult{{Policy: "\x00"}}},
		"not UTF-8": {Resource: "/aXXb", Shadow: []*syncv1.ShadowResult{{Policy: "XX"}}},
		"long":      {User: long, Resource: long, Service: long, Tenant: long, Code: long, Decision: "DENY", Host: "a" + strings.Repeat("é", 2000)},
		"lists":     {Groups: slices.Repeat([]string{"group"}, 50_000), Shadow: slices.Repeat([]*syncv1.ShadowResult{{}}, 50_000)},
		"bad JSON":  {Inputs: []byte(`{"a":`), Explanation: []byte("[\"\xff\"]")},
		"too deep":  {Inputs: []byte(strings.Repeat("[", 50_000) + strings.Repeat("]", 50_000))},
		"far past":  {Time: math.MinInt64, Id: make([]byte, 16), DurationNanos: -1},
		"far ahead": {Time: math.MaxInt64, Id: make([]byte, 16), DurationNanos: math.MaxInt64},
		"wrong id":  {Id: bytes.Repeat([]byte{0xff}, 16)},
	}
	decisions := []*syncv1.Decision{
		{RequestId: "sound", Status: -1, Inputs: []byte(`["\ud800", "\u0000", ` + strings.Repeat(`{"a":`, 9990) + "1" + strings.Repeat("}", 9990) + "]")},
		{Id: []byte("short")}, {Decision: "MAYBE"},
	}
	for name, d := range odd {
		d.RequestId, decisions = name, append(decisions, d)
	}
	batch := audittest.Batch(t, uuid.NewString(), 0, decisions...)
	batch.EndSequence, batch.Tallies = batch.EndSequence+2, []*syncv1.Tally{{Count: 2, Tenant: "XX\x00", Minute: math.MaxInt64, DurationNanos: -5}}
	request := audittest.Request(t, batch)
	request.SidecarName, request.Batches[0] = "\x00", bytes.ReplaceAll(request.Batches[0], []byte("aXXb"), []byte("a\xff\xfeb"))
	request.Batches[0] = bytes.ReplaceAll(request.Batches[0], []byte("\x02XX"), []byte("\x02\xc3\x28"))
	request.Batches[0] = bytes.ReplaceAll(request.Batches[0], []byte("\x03XX\x00"), []byte("\x03\xc3\x28\x00"))
	_, err := l.Deliver(t.Context(), request)
	require.NoError(t, err)
	require.NoError(t, l.Digest(t.Context()))

	stored := map[string]audit.Record{}
	for _, record := range l.list(audit.Filter{}) {
		stored[record.RequestID] = record
		assert.Equal(t, record.RequestID != "sound", record.Truncated, record.RequestID)
		assert.WithinDuration(t, time.Now(), record.Time, time.Hour, record.RequestID)
		_, err := l.Find(t.Context(), record.ID)
		assert.NoError(t, err, record.RequestID)
	}
	assert.Len(t, stored, len(odd)+1)
	assert.Equal(t, "/a\uFFFDb", stored["nul"].Resource)
	assert.Equal(t, "/a\uFFFDb", stored["not UTF-8"].Resource)
	assert.Equal(t, long[:2048], stored["long"].User)
	totals := l.totals(audit.Filter{})
	assert.Equal(t, []int64{12, 2, 2}, []int64{totals.Decisions, totals.Sampled, totals.Lost})
}
