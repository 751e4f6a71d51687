package feed

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
)

// BenchmarkAcknowledgedWrite times a write on one replica and the wait for the
// streams of another. The clients share the process, and check no signature.
func BenchmarkAcknowledgedWrite(b *testing.B) {
	for _, streams := range []int{10, 1000} {
		b.Run(fmt.Sprint(streams, " streams"), func(b *testing.B) {
			url := pgtest.URL(b)
			writer, r := startReplica(b, url), startReplica(b, url)
			for range streams {
				r.client = r.dial()
				go r.open(&syncv1.Hello{}).parrot()
			}
			writer.awaitAcknowledged(writer.position(), streams)
			var times []time.Duration
			for b.Loop() {
				start := time.Now()
				require.Equal(b, streams, writer.wait(writer.touch("u:ann"), patience).Acknowledged)
				times = append(times, time.Since(start))
			}
			slices.Sort(times)
			b.ReportMetric(times[len(times)/2].Seconds()*1000, "p50-ms")
			b.ReportMetric(times[len(times)*99/100].Seconds()*1000, "p99-ms")
		})
	}
}

func (s *sidecar) parrot() {
	for {
		response, err := s.stream.Recv()
		s.last = &syncv1.Update{}
		if err != nil || proto.Unmarshal(response.Update.Payload, s.last) != nil {
			return
		}
		s.acknowledge()
	}
}
