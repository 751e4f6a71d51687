package anomaly

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
)

// BenchmarkRound is ten seconds of 20,000 records a second, over 10,000 users with 60 days of history.
func BenchmarkRound(b *testing.B) {
	const users, seconds, rate = 10_000, 10, 20_000
	r, random := newReplica(b, pgtest.URL(b), true), rand.New(rand.NewPCG(1, 0))
	people, grown := make([]*person, 50), make([]*baseline, 50)
	for i := range people {
		people[i], grown[i] = newPerson(random), new(baseline)
		for today := range 60 {
			people[i].ordinary(today, 1)
		}
		var observed []*observation
		for _, o := range observe(people[i].traffic, nil, time.Unix(monday+365*day, 0)) {
			observed = append(observed, &o)
		}
		grown[i].take(observed)
		grown[i].present.clock = time.Now().Unix()
		for j := range grown[i].peaks {
			grown[i].peaks[j].requests = rate * 3600 / users // This rate is their usual one.
		}
		people[i].traffic = nil
	}
	kept := make([]stored, users)
	for i := range kept {
		kept[i] = stored{grown[i%len(grown)], fmt.Sprint("user", i), true}
	}
	inTx := func(work func(pgx.Tx) error) { require.NoError(b, pgx.BeginFunc(b.Context(), r.pool, work)) }
	inTx(func(tx pgx.Tx) error { return save(b.Context(), tx, kept) })

	chunks := make([]audit.Chunk, seconds)
	for i := range seconds * rate {
		user := random.IntN(users)
		p := people[user%len(people)]
		p.burst(time.Now().Unix(), 1, 1, p.office, p.routes, 0.01)
		d := p.traffic[len(p.traffic)-1]
		d.User, d.ClientAddress = kept[user].user, fmt.Sprintf("10.%d.%d.1", user/256, user%256)
		chunks[i/rate].Decisions = append(chunks[i/rate].Decisions, d)
	}
	before := r.processorTime()
	for b.Loop() {
		for i := range chunks {
			inTx(func(tx pgx.Tx) error { return enqueue(b.Context(), tx, &chunks[i]) })
		}
		_, err := r.round()
		require.NoError(b, err)
	}
	b.ReportMetric(float64((r.processorTime()-before).Microseconds())/float64(b.N*seconds*rate), "cpu-µs/record")
	b.ReportMetric(float64(len(encodeBaseline(grown[0]))), "bytes/baseline")
}

// processorTime is that of this process and of its Postgres. It needs Linux.
func (r replica) processorTime() (total time.Duration) {
	for _, process := range append(r.texts(`SELECT pid::text FROM pg_stat_activity WHERE backend_type <> 'autovacuum worker'`), "self") {
		stat, err := os.ReadFile("/proc/" + process + "/stat")
		require.NoError(r.t, err)
		_, afterName, _ := strings.Cut(string(stat), ") ")
		for _, field := range strings.Fields(afterName)[11:13] { // utime and stime
			ticks, err := strconv.Atoi(field)
			require.NoError(r.t, err)
			total += time.Duration(ticks) * 10 * time.Millisecond
		}
	}
	return total
}
