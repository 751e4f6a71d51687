package audit_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

// BenchmarkTrail stores a thousand records an iteration, spread over 30 days, and times reads of them.
func BenchmarkTrail(b *testing.B) {
	l, stream, random := newLedger(b), uuid.NewString(), rand.New(rand.NewPCG(1, 2))
	const size = 1000
	start, pace := time.Now().Add(-30*day), 30*day/time.Duration(b.N*size)
	var storing, digesting time.Duration
	var last *syncv1.Decision
	for i := range b.N {
		decisions := make([]*syncv1.Decision, size)
		for j := range decisions {
			user := random.IntN(10_000)
			last = &syncv1.Decision{
				Time: start.Add(time.Duration(i*size+j) * pace).UnixMicro(), User: fmt.Sprint("user-", user), Groups: []string{"staff"}, Source: "jwt",
				Service: fmt.Sprint("service-", random.IntN(5)), Tenant: fmt.Sprint("tenant-", user%10), Host: "api.example", Action: "GET",
				Resource: fmt.Sprintf("/api/area%d/items/%d", random.IntN(200), random.IntN(100_000)), Code: "role_permit", Reason: "RBAC: Role reader",
				Role: "reader", Permission: "read-items", ClientAddress: "203.0.113.7", UserAgent: "Mozilla/5.0 (X11; Linux x86_64) Firefox/140.0",
				RequestId: uuid.NewString(), DurationNanos: 5000 + random.Int64N(50_000), Status: 200,
			}
			if decisions[j] = last; j%10 == 0 {
				last.Decision, last.Code = "DENY", "no_match"
			}
		}
		request := audittest.Request(b, audittest.Batch(b, stream, uint64(i*size), decisions...))
		storing += timed(b, func() (any, error) { return l.Deliver(b.Context(), request) })
		if i%20 == 19 || i == b.N-1 {
			digesting += timed(b, func() (any, error) { return nil, l.Digest(b.Context()) })
		}
	}
	b.ReportMetric(float64(b.N*size)/storing.Seconds(), "stored/s")
	b.ReportMetric(float64(b.N*size)/digesting.Seconds(), "digested/s")
	scanning := timed(b, func() (any, error) {
		return nil, l.Scan(b.Context(), audit.Filter{}, 500_000, func(*syncv1.Decision) error { return nil })
	})
	b.ReportMetric(float64(min(b.N*size, 500_000))/scanning.Seconds(), "scanned/s")

	page := func(filter audit.Filter) func() (any, error) {
		return func() (any, error) { return l.List(b.Context(), filter, "", 100) }
	}
	dashboard := func(filter audit.Filter) func() (any, error) {
		return func() (any, error) { return l.Dashboard(b.Context(), filter, "", "") }
	}
	for name, read := range map[string]func() (any, error){
		"all": page(audit.Filter{}), "user": page(audit.Filter{User: last.User}), "nobody": page(audit.Filter{User: "nobody"}),
		"refused": page(audit.Filter{User: last.User, Decision: "DENY"}), "service": page(audit.Filter{Service: last.Service, User: last.User}),
		"resource": page(audit.Filter{Resource: last.Resource}), "prefix": page(audit.Filter{ResourcePrefix: "/api/area17/"}),
		"wide-prefix": page(audit.Filter{ResourcePrefix: "/api/"}), "no-prefix": page(audit.Filter{ResourcePrefix: "/none"}),
		"indeterminate": page(audit.Filter{Decision: "INDETERMINATE"}),
		"id":            func() (any, error) { return l.Find(b.Context(), uuid.UUID(last.Id).String()) },
		"day":           dashboard(audit.Filter{}), "month": dashboard(audit.Filter{Since: start}),
	} {
		b.ReportMetric(timed(b, read).Seconds()*1000, name+"-ms")
	}
}

func timed(b *testing.B, work func() (any, error)) time.Duration {
	started := time.Now()
	_, err := work()
	require.NoError(b, err)
	return time.Since(started)
}
