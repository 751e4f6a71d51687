package tripwire

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

var anHourAgo = time.Now().Add(-time.Hour).Truncate(time.Minute).UTC()

// refused makes n refusals like one, from a second after anHourAgo and then at each step.
func refused(like *syncv1.Decision, n, second int, step time.Duration) (decisions []*syncv1.Decision) {
	for i := range n {
		d := &syncv1.Decision{Decision: "DENY", Code: "no_match", Resource: "/payroll", Action: "GET"}
		proto.Merge(d, like)
		d.Time = anHourAgo.Add(time.Duration(second)*time.Second + time.Duration(i)*step).UnixMicro()
		decisions = append(decisions, d)
	}
	return decisions
}

func summaries(entries []alert.Entry) (texts []string) {
	for _, entry := range entries {
		texts = append(texts, entry.Summary)
	}
	return texts
}

func TestWhatIsABurst(t *testing.T) {
	t.Parallel()
	c := start(t)
	audittest.Deliver(t, c.trail, slices.Concat(
		refused(&syncv1.Decision{User: "roaming", ClientAddress: "192.0.2.1"}, 10, 0, 0),
		refused(&syncv1.Decision{User: "roaming", ClientAddress: "192.0.2.2", Decision: "INDETERMINATE"}, 10, 59, 0),
		refused(&syncv1.Decision{ClientAddress: "192.0.2.1"}, 21, 0, time.Second),
		refused(&syncv1.Decision{ClientAddress: "2001:db8::1"}, 10, 0, 0),
		refused(&syncv1.Decision{ClientAddress: "2001:db8::2"}, 10, 0, 0),

		refused(&syncv1.Decision{User: "one short"}, 19, 0, 0),
		refused(&syncv1.Decision{User: "a minute apart"}, 10, 30, 0),
		refused(&syncv1.Decision{User: "a minute apart"}, 10, 90, 0),
		refused(&syncv1.Decision{User: "a backlog"}, 200, 0, 4*time.Second),
		refused(&syncv1.Decision{User: "an outage", Code: "state_unavailable"}, 30, 0, 0),
		refused(&syncv1.Decision{User: "a first submitter", Code: "approval_required"}, 30, 0, 0),
		refused(&syncv1.Decision{User: "a second submitter", Code: "approval_unavailable"}, 30, 0, 0),
		refused(&syncv1.Decision{ClientAddress: "192.0.2.3", Code: "identity_unavailable"}, 30, 0, 0),
		refused(&syncv1.Decision{User: "permitted", Decision: "PERMIT"}, 30, 0, 0),
		refused(&syncv1.Decision{}, 30, 0, 0),
	)...)
	assert.ElementsMatch(t, []string{
		`The user "roaming" was refused 20 times within a minute`,
		"An anonymous caller at 192.0.2.1 was refused 21 times within a minute",
		"An anonymous caller at 2001:db8::/64 was refused 20 times within a minute",
	}, summaries(c.raised(KindDenialBurst)))
}

func TestABurstSpansChunksReplicasAndMinutes(t *testing.T) {
	t.Parallel()
	c := start(t)
	ana := &syncv1.Decision{User: "ana", Tenant: "acme", Service: "billing"}
	audittest.Deliver(t, c.trail, refused(ana, 7, 70, 0)...)
	audittest.Deliver(t, c.replica().trail, refused(ana, 7, 50, 0)...)
	assert.Empty(t, c.raised(KindDenialBurst))
	audittest.Deliver(t, c.trail, refused(ana, 6, 20, 0)...)
	audittest.Deliver(t, c.replica().trail, refused(ana, 5, 71, 0)...)
	raised := c.raised(KindDenialBurst)
	require.Len(t, raised, 1)
	got := raised[0]
	assert.Equal(t, []any{"ana", "acme", "billing", int64(1), anHourAgo.Add(70 * time.Second)}, []any{got.User, got.Tenant, got.Service, got.Count, got.LastSeen})

	audittest.Deliver(t, c.trail, refused(ana, 300, 600, 0)...)
	got = c.raised(KindDenialBurst)[0]
	assert.Equal(t, []any{raised[0].ID, int64(2), `The user "ana" was refused 300 times within a minute`}, []any{got.ID, got.Count, got.Summary})

	c.exec(`UPDATE recent_denials SET counted_at = now() - interval '16min' WHERE alerted`)
	c.finish(c.prune)
	var left int
	require.NoError(t, c.pool.QueryRow(t.Context(), `SELECT count(*) FROM recent_denials`).Scan(&left))
	assert.Equal(t, 1, left)
}

func TestManyBurstsAtOnceAreRaisedTogether(t *testing.T) {
	t.Parallel()
	c := start(t)
	c.config.DenialBurst = 1
	flood := refused(&syncv1.Decision{User: "worst"}, 2, 0, 0)
	for i := range maxBurstsPerChunk + 29 {
		flood = append(flood, refused(&syncv1.Decision{User: fmt.Sprint(i)}, 1, 0, 0)...)
	}
	audittest.Deliver(t, c.trail, flood...)
	raised := c.raised(KindDenialBurst)
	require.Len(t, raised, maxBurstsPerChunk+1)
	assert.EqualValues(t, 30, raised[0].Count)
	assert.Equal(t, "worst", raised[maxBurstsPerChunk].User)
}

func TestLostRecordsAlert(t *testing.T) {
	t.Parallel()
	c := start(t)
	audittest.Send(t, c.trail,
		&syncv1.Batch{Stream: uuid.NewString(), Ending: syncv1.Ending_ENDING_STOPPED},
		&syncv1.Batch{Stream: uuid.NewString(), Ending: syncv1.Ending_ENDING_UNKNOWN})
	audittest.Lose(t, c.trail, 3)
	audittest.Lose(t, c.trail, 7)
	assert.ElementsMatch(t, []string{
		`The audit trail lacks 7 of the decisions of the sidecar "test" (dropped)`,
		`The sidecar "test" ended without a count, so the audit trail may lack its last decisions`,
	}, summaries(c.raised(KindAuditLoss)))
}

// BenchmarkChunk is a second of traffic at 20,000 records, by 10,000 users.
func BenchmarkChunk(b *testing.B) {
	for _, percent := range []int{0, 10, 100} {
		b.Run(fmt.Sprintf("%d%% refused", percent), func(b *testing.B) {
			c := start(b)
			chunk := make([]*syncv1.Decision, 20_000)
			for i := range chunk {
				chunk[i] = &syncv1.Decision{User: fmt.Sprint("user", i%10_000), Decision: "PERMIT", Code: "role_permit", Time: anHourAgo.UnixMicro()}
				if i < percent*len(chunk)/100 {
					chunk[i].Decision, chunk[i].Code = "DENY", "no_match"
				}
			}
			for b.Loop() {
				for _, d := range chunk {
					d.Time += 1e6
				}
				require.NoError(b, pgx.BeginFunc(b.Context(), c.pool, func(tx pgx.Tx) error {
					require.NoError(b, queueReviews(b.Context(), tx, chunk))
					return c.countDenials(b.Context(), tx, chunk)
				}))
			}
		})
	}
}
