package trail

import (
	"context"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// BenchmarkRecord reports as cpu-ns/op all that the process spends on a record:
// Write, the spool, gRPC, and also the server that receives and discards it.
func BenchmarkRecord(b *testing.B) {
	for name, share := range map[string]float64{"kept": 1, "sampled": 0} {
		b.Run(name, func(b *testing.B) {
			m := newMachine(b)
			m.pace, m.audit.SamplePermits = usualPace, share
			s := m.start(b, serve(b, func(_ context.Context, request *syncv1.DeliverRequest) (*syncv1.DeliverResponse, error) {
				if request.GetWatchVersion() == "" {
					return &syncv1.DeliverResponse{Watch: &syncv1.WatchList{Version: "1"}}, nil
				}
				return new(syncv1.DeliverResponse), nil
			}))
			eventually(b, s.watches.known)
			record, users := permit(42), make([]string, 10_000)
			for i := range users {
				users[i] = "user" + strconv.Itoa(i)
			}
			b.ReportAllocs()
			before := cpuTime(b)
			for i := 0; b.Loop(); i++ {
				record.User = users[i%len(users)]
				s.Write(record)
				// Outrunning the spool would measure the cost of dropping.
				for i%1000 == 0 && i-int(s.spooler.mark.Load().end)+s.spooler.spool.Backlog().Decisions > 10_000 {
					time.Sleep(time.Millisecond)
				}
			}
			s.stop()
			b.ReportMetric(float64(cpuTime(b)-before)/float64(b.N), "cpu-ns/op")
			require.EqualValues(b, b.N, s.metric("delivered_total"))
		})
	}
}

func cpuTime(b *testing.B) int64 {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage.Utime.Nano() + usage.Stime.Nano()
}
