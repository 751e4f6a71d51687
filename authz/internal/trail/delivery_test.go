package trail

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	stopped = syncv1.Ending_ENDING_STOPPED
	killed  = syncv1.Ending_ENDING_KILLED
	unknown = syncv1.Ending_ENDING_UNKNOWN
)

func TestEachDecisionArrivesOnceThoughAnswersAreLost(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	calls := 0
	control.change(func() {
		control.after = func(request *syncv1.DeliverRequest) error {
			if len(request.GetBatches()) > 0 {
				if calls++; calls%2 == 1 {
					return status.Error(codes.Unavailable, "stored, and then cut off")
				}
			}
			return nil
		}
	})
	s := m.start(t, control.address)
	var checks sync.WaitGroup
	for i := range 4 {
		checks.Go(func() { s.write(1000*i, 1000*(i+1)) })
	}
	checks.Wait()
	eventually(t, func() bool { return s.metric("backlog_records") == 0 })
	control.change(func() { control.after = nil })
	s.stop()

	books := control.await(4000)
	resources := map[string]bool{}
	for _, decision := range books.decisions {
		resources[decision.GetResource()] = true
	}
	require.Len(t, resources, 4000)
	require.Positive(t, books.repeats)
	require.Equal(t, []syncv1.Ending{stopped}, books.endings)
	require.EqualValues(t, 4000, s.metric("delivered_total"))
	m.requireTidy(t)
}

func TestStopDeliversWhatIsQueued(t *testing.T) {
	for _, stateDir := range []string{"", t.TempDir()} {
		m, control := newMachine(t), newControl(t)
		m.stateDir, m.pace.flush = stateDir, time.Hour
		s := m.start(t, deadAddress(t)+","+control.address)
		s.write(0, 500)
		s.stop()
		requireInOrder(t, control.read().decisions, 500)
		require.Equal(t, []syncv1.Ending{stopped}, control.read().endings)
	}
}

func TestStopPersistsWithAFailingControl(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.persist = time.Hour
	control.answer(codes.Unavailable)
	s := m.start(t, control.address)
	s.write(0, 100)
	go s.stop()
	eventually(t, func() bool { return s.spooler.mark.Load().ending == stopped })
	failures := s.metric("delivery_errors_total")
	eventually(t, func() bool { return s.metric("delivery_errors_total") > failures+3 })
	control.answer(codes.OK)
	s.stop()
	requireInOrder(t, control.read().decisions, 100)
	m.requireTidy(t)

	m.persist = 10 * time.Millisecond
	s = m.start(t, deadAddress(t))
	s.write(0, 100)
	s.stop()
	require.EqualValues(t, 100, s.metric("backlog_records"), "it gives up in the end")
}

func TestSidecarThatDecidesNothingLeavesNoStream(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.start(t, deadAddress(t)).stop()
	m.requireTidy(t)
	m.start(t, control.address).stop()
	require.Zero(t, control.read())
}

func TestBacklogWaitsForAControlThatTakesIt(t *testing.T) {
	for _, code := range []codes.Code{codes.Unavailable, codes.Unimplemented, codes.PermissionDenied, codes.Unauthenticated, codes.InvalidArgument} {
		m, control := newMachine(t), newControl(t)
		control.answer(code)
		s := m.start(t, control.address)
		s.write(0, 100)
		s.awaitSpooled()
		failures := s.metric("delivery_errors_total")
		eventually(t, func() bool { return s.metric("delivery_errors_total") > failures+3 })
		require.EqualValues(t, 100, s.metric("backlog_records"), code)
		require.Positive(t, s.metric("backlog_bytes"))
		require.Positive(t, s.metric("backlog_age_seconds"))

		control.answer(codes.OK)
		requireInOrder(t, control.await(100).decisions, 100)
		eventually(t, func() bool { return s.metric("backlog_bytes")+s.metric("backlog_age_seconds") == 0 })
	}
}

func TestFrozenReplicaIsPassedOver(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.pace.call = 100 * time.Millisecond
	var frozen sync.Once
	address := serve(t, func(ctx context.Context, request *syncv1.DeliverRequest) (*syncv1.DeliverResponse, error) {
		if len(request.GetBatches()) > 0 {
			frozen.Do(func() { <-ctx.Done() })
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return control.deliver(ctx, request)
	})
	s := m.start(t, address)
	s.write(0, 10)
	requireInOrder(t, control.await(10).decisions, 10)
	require.Positive(t, s.metric("delivery_errors_total"))
}

func TestRefusedBatchBlocksNoOther(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	first := m.start(t, deadAddress(t))
	for i := range 3 {
		first.write(10*i, 10*(i+1))
		first.awaitSpooled()
		if i < 2 {
			first.Write(permit(666))
			first.awaitSpooled()
		}
	}
	first.stop()
	control.change(func() {
		control.before = func(request *syncv1.DeliverRequest) error {
			if slices.ContainsFunc(request.GetBatches(), func(batch []byte) bool { return bytes.Contains(batch, []byte("/accounts/666")) }) {
				return status.Error(codes.InvalidArgument, "never")
			}
			return nil
		}
	})
	second := m.start(t, control.address)
	requireInOrder(t, control.await(32).decisions, 30)
	require.EqualValues(t, 2, second.metric("lost_total"))
}

func TestTextThatCannotBeStoredIsReplaced(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	s := m.start(t, control.address)
	odd := permit(1)
	odd.Resource, odd.UserAgent = "/a\x00b", "curl\xff"
	s.write(0, 1)
	s.Write(odd)
	s.write(2, 3)
	decisions := control.await(3).decisions
	require.Len(t, decisions, 3)
	require.Equal(t, "/a\ufffdb", decisions[1].GetResource())
	require.Equal(t, "curl\ufffd", decisions[1].GetUserAgent())
	require.True(t, decisions[1].GetTruncated())
}

func TestNilAndClosedTrailsTakeRecords(t *testing.T) {
	var none *Trail
	none.Write(permit(0))
	require.False(t, none.Watches("ana", time.Now()))
	require.NoError(t, none.Close(t.Context()))

	s := newMachine(t).start(t, deadAddress(t))
	s.stop()
	s.write(0, 1)
	require.EqualValues(t, 1, s.metric("lost_total"))
}
