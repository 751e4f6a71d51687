package trail

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// writeLarge records permits of about 4 KiB each.
func (s *sidecar) writeLarge(count int) {
	text := strings.Repeat("a", 2000)
	for number := range count {
		record := permit(number)
		record.UserAgent, record.RequestID = text, text
		s.Write(record)
	}
}

func TestFullSpoolIsAGapEvenIfNothingFollows(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.audit.SpoolSize = 1 << 20
	control.answer(codes.Unavailable)
	s := m.start(t, control.address)
	s.writeLarge(1000)
	s.awaitSpooled()
	require.LessOrEqual(t, s.metric("backlog_bytes"), float64(1<<20))

	control.answer(codes.OK)
	books := control.await(1000)
	require.Greater(t, books.lost, 700)
	require.EqualValues(t, books.lost, s.metric("lost_total"))
	require.Equal(t, "/accounts/0", books.decisions[0].GetResource())
}

// breakDisk makes every write to the spool fail, until the returned function is called.
func (m *machine) breakDisk(t *testing.T) (repair func()) {
	folder := filepath.Join(m.stateDir, "spool")
	require.NoError(t, os.WriteFile(folder, nil, 0o600))
	return func() { require.NoError(t, os.Remove(folder)) }
}

func TestBrokenDiskStillDelivers(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.breakDisk(t)
	s := m.start(t, control.address)
	s.write(0, 100)
	requireInOrder(t, control.await(100).decisions, 100)
	require.Positive(t, s.metric("spool_errors_total"))
}

func TestRepairedDiskTakesWhatMemoryHeld(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	repair := m.breakDisk(t)
	s := m.start(t, deadAddress(t))
	s.write(0, 100)
	s.awaitSpooled()
	repair()
	eventually(t, func() bool { return s.spooler.spool.Backlog().InMemory == 0 })
	s.stop()
	m.start(t, control.address)
	requireInOrder(t, control.await(100).decisions, 100)
}

func TestStopWithoutDiskOrControlIsCountedAtTheNextStart(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	repair := m.breakDisk(t)
	s := m.start(t, deadAddress(t))
	s.write(0, 100)
	s.stop()
	repair()
	m.start(t, control.address)
	require.Equal(t, 100, control.await(100).lost)
}

// stickDisk makes the first segment a pipe, whose opening waits until the returned function is called.
func (m *machine) stickDisk(t *testing.T) (release func()) {
	path := filepath.Join(m.stateDir, "spool", "0000000000000000.segment")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	return func() {
		moved := filepath.Join(m.stateDir, "pipe")
		require.NoError(t, os.Rename(path, moved))
		reader, err := os.OpenFile(moved, os.O_RDWR, 0)
		require.NoError(t, err)
		t.Cleanup(func() { _ = reader.Close() })
	}
}

func TestStuckDiskHoldsUpNeitherChecksNorMetrics(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	s := m.start(t, control.address)
	release := m.stickDisk(t)
	s.write(0, 1)
	eventually(t, s.isFlushing)
	s.writeLarge(2500)
	dropped := s.metric("lost_total")
	require.InDelta(t, 500, dropped, 100, "8 MiB wait")

	release()
	books := control.await(2501)
	require.InDelta(t, dropped, books.lost, 1, "the pipe may have swallowed one")
}

func (s *sidecar) isFlushing() bool {
	s.collector.mutex.Lock()
	defer s.collector.mutex.Unlock()
	return len(s.collector.waiting) == 0
}

func TestStopGivesUpOnAStuckDisk(t *testing.T) {
	m := newMachine(t)
	m.pace.grace = time.Millisecond
	s := m.start(t, deadAddress(t))
	release := m.stickDisk(t)
	s.write(0, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s.stop = func() {}
	require.ErrorContains(t, s.Close(ctx), "the disk is stuck")
	release()
	eventually(t, func() bool { return s.spooler.mark.Load().ending == stopped })
}

func TestDamagedSpoolIsAGap(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	s := m.start(t, deadAddress(t))
	s.write(0, 10)
	s.awaitSpooled()
	s.write(10, 11)
	s.stop()
	segments := m.files(t, "*.segment")
	last := segments[len(segments)-1]
	info, err := os.Stat(last)
	require.NoError(t, err)
	require.NoError(t, os.Truncate(last, info.Size()-1))

	m.start(t, control.address).stop()
	books := control.await(11)
	requireInOrder(t, books.decisions, 10)
	require.Equal(t, []syncv1.Ending{stopped}, books.endings)
	m.requireTidy(t)
}

func TestDamagedMarkInventsNoLoss(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	s := m.start(t, deadAddress(t))
	s.write(0, 10)
	s.stop()
	path := m.files(t, "*"+markSuffix)[0]
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, []byte(strings.Replace(string(text), "0000010", "9000010", 1)), 0o600))

	m.start(t, control.address).stop()
	require.Equal(t, []syncv1.Ending{unknown}, control.await(10).endings)
}
