// Package audittest puts decisions into a trail as a sidecar would.
package audittest

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Deliver stores decisions and digests them. In place, it gives each what it
// lacks of these: the present time, an id, and the decision PERMIT.
func Deliver(t testing.TB, trail *audit.Trail, decisions ...*syncv1.Decision) {
	t.Helper()
	for some := range slices.Chunk(decisions, 5000) {
		Send(t, trail, Batch(t, uuid.NewString(), 0, some...))
	}
	require.NoError(t, trail.Digest(t.Context()))
}

// DeliverTallies stores and digests counts of sampled permits. One without a minute gets the present one.
func DeliverTallies(t testing.TB, trail *audit.Trail, tallies ...*syncv1.Tally) {
	t.Helper()
	batch := &syncv1.Batch{Stream: uuid.NewString(), Tallies: tallies}
	for _, tally := range tallies {
		tally.Minute = cmp.Or(tally.Minute, time.Now().Truncate(time.Minute).UnixMicro())
		batch.EndSequence += tally.Count
	}
	Send(t, trail, batch)
	require.NoError(t, trail.Digest(t.Context()))
}

// Lose stores and digests a gap.
func Lose(t testing.TB, trail *audit.Trail, count uint64) {
	t.Helper()
	Send(t, trail, &syncv1.Batch{Stream: uuid.NewString(), EndSequence: count})
	require.NoError(t, trail.Digest(t.Context()))
}

// Batch numbers decisions from first, and completes them as Deliver does.
func Batch(t testing.TB, stream string, first uint64, decisions ...*syncv1.Decision) *syncv1.Batch {
	t.Helper()
	batch := &syncv1.Batch{Stream: stream, FirstSequence: first, EndSequence: first + uint64(len(decisions))}
	for _, d := range decisions {
		d.Time, d.Decision = cmp.Or(d.Time, time.Now().UnixMicro()), cmp.Or(d.Decision, string(pdp.Permit))
		if d.Id == nil {
			id := audit.NewID(time.UnixMicro(d.Time))
			d.Id = id[:]
		}
		raw, err := proto.Marshal(d)
		require.NoError(t, err)
		batch.Decisions = append(batch.Decisions, raw)
	}
	return batch
}

// Send stores batches in one delivery, and does not digest them.
func Send(t testing.TB, trail *audit.Trail, batches ...*syncv1.Batch) {
	t.Helper()
	_, err := trail.Deliver(t.Context(), Request(t, batches...))
	require.NoError(t, err)
}

// Request is a delivery from a sidecar named "test".
func Request(t testing.TB, batches ...*syncv1.Batch) *syncv1.DeliverRequest {
	t.Helper()
	request := &syncv1.DeliverRequest{SidecarId: uuid.NewString(), SidecarName: "test"}
	for _, batch := range batches {
		raw, err := proto.Marshal(batch)
		require.NoError(t, err)
		request.Batches = append(request.Batches, raw)
	}
	return request
}
