package trail

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

func (c *fakeControl) watchUser(user string, until time.Time) {
	c.change(func() { c.watch = &syncv1.WatchList{Version: user, Users: map[string]int64{user: until.UnixMicro()}} })
}

func TestSampledPermitsAreCountedExactly(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.audit.SamplePermits = 0.25
	s := m.start(t, control.address)
	eventually(t, s.watches.known)
	type key struct {
		user   string
		minute int64
	}
	want, noon := map[key]int{}, time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	for number := range 4000 {
		record := permit(number)
		record.User, record.Time = fmt.Sprint("user", number%7), noon.Add(time.Duration(number)*50*time.Millisecond)
		want[key{record.User, record.Time.Unix() / 60}]++
		s.Write(record)
	}

	books, got := control.await(4000), map[key]int{}
	for _, decision := range books.decisions {
		got[key{decision.GetUser(), decision.GetTime() / 60e6}]++
	}
	for _, tally := range books.tallies {
		got[key{tally.GetUser(), tally.GetMinute() / 60e6}] += int(tally.GetCount())
		require.EqualValues(t, 5000*tally.GetCount(), tally.GetDurationNanos())
	}
	require.Equal(t, want, got)
	require.InDelta(t, 1000, len(books.decisions), 250, "nine standard deviations")
	require.Less(t, len(books.tallies), books.sampled)
	require.EqualValues(t, books.sampled, s.metric("sampled_total"))
}

func TestWhatIsNeverSampled(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.audit.SamplePermits = 0
	until := time.Now().Add(time.Hour)
	control.watchUser("eve", until)
	s := m.start(t, control.address)
	eventually(t, s.watches.known)
	kept := map[string]func(*audit.Record){
		"break-glass":   func(r *audit.Record) { r.Decision.BreakGlass = true },
		"approved":      func(r *audit.Record) { r.ApprovalID = "approval" },
		"denial":        func(r *audit.Record) { r.Decision.Verdict = pdp.Deny },
		"indeterminate": func(r *audit.Record) { r.Decision.Verdict = pdp.Indeterminate },
		"fail open":     func(r *audit.Record) { r.Decision.Code = codeFailOpen },
		"shadow denial": func(r *audit.Record) {
			r.Decision.Shadow = []pdp.ShadowResult{{Verdict: pdp.Permit}, {Verdict: pdp.Deny}}
		},
		"watched":   func(r *audit.Record) { r.User = "eve" },
		"explained": func(r *audit.Record) { r.Explanation = []pdp.Step{{Kind: "role"}} },
		"odd name":  func(r *audit.Record) { r.User = "ana\x00" },
	}
	sampled := map[string]func(*audit.Record){
		"plain":         func(*audit.Record) {},
		"shadow permit": func(r *audit.Record) { r.Decision.Shadow = []pdp.ShadowResult{{Verdict: pdp.Permit}} },
		"watch over":    func(r *audit.Record) { r.User, r.Time = "eve", until },
	}
	for _, cases := range []map[string]func(*audit.Record){kept, sampled} {
		for name, change := range cases {
			record := permit(0)
			record.Resource = name
			change(record)
			s.Write(record)
		}
	}
	books := control.await(len(kept) + len(sampled))
	require.Equal(t, len(sampled), books.sampled)
	for _, decision := range books.decisions {
		require.Contains(t, kept, decision.GetResource())
	}
}

func TestNothingIsSampledUntilTheWatchListIsKnown(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.audit.SamplePermits = 0
	control.answer(codes.Unavailable)
	s := m.start(t, control.address)
	s.write(0, 10)
	control.change(func() { control.before, control.watch = nil, nil })
	eventually(t, func() bool { return s.metric("delivered_total") == 10 })
	s.write(10, 20)
	requireInOrder(t, control.await(20).decisions, 20)
}

func TestIdleSidecarLearnsTheWatchListAndKeepsIt(t *testing.T) {
	m, control, now := newMachine(t), newControl(t), time.Now()
	s := m.start(t, control.address)
	for _, user := range []string{"eve", "mallory"} {
		control.watchUser(user, now.Add(time.Hour))
		eventually(t, func() bool { return s.Watches(user, now) })
	}
	s.stop()

	s = m.start(t, deadAddress(t))
	require.True(t, s.Watches("mallory", now))
	require.False(t, s.Watches("mallory", now.Add(time.Hour)))
	require.False(t, s.Watches("eve", now))
}

func TestTalliesOfStrangersAreBounded(t *testing.T) {
	c := &collector{started: newSignal(), due: newSignal(), issued: new(atomic.Uint64)}
	for number := 0; c.add(fmt.Appendf(nil, "%2000d", number), true, time.Time{}, 0); number++ {
		require.Less(t, number, 5000)
	}
	for _, b := range c.take() {
		require.Less(t, len(b.finish("stream")), fullBatchBytes+3000)
	}
}
