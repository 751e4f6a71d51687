package trail

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

func TestStopWhileControlIsDownLosesNothing(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.pace.flush = time.Hour
	for life := range 2 {
		s := m.start(t, deadAddress(t))
		s.write(500*life, 500*(life+1))
		s.stop()
		require.EqualValues(t, 500*(life+1), s.metric("backlog_records"))
	}
	require.Empty(t, glob(t, filepath.Join(m.counters, "*")))

	s := m.start(t, control.address)
	requireInOrder(t, control.await(1000).decisions, 1000)
	s.stop()
	require.Equal(t, []syncv1.Ending{stopped, stopped}, control.read().endings)
	m.requireTidy(t)
}

func TestEndingFollowsABacklogOfManyRequests(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	s := m.start(t, deadAddress(t))
	s.writeLarge(1200)
	s.stop()
	m.start(t, control.address)
	requireInOrder(t, control.await(1200).decisions, 1200)
}

// TestProcessToKill is the child of spawn. It spools 100 decisions and holds 23 more in memory.
func TestProcessToKill(t *testing.T) {
	if os.Getenv("TRAIL_STATE") == "" {
		t.Skip("only runs as a child process")
	}
	m := machineAt(os.Getenv("TRAIL_STATE"), os.Getenv("TRAIL_COUNTERS"))
	m.pace.flush = time.Hour
	s := m.start(t, os.Getenv("TRAIL_CONTROL"))
	s.write(0, 100)
	s.spooler.flush()
	s.write(100, 123)
	fmt.Println("ready")
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func (m *machine) spawn(t *testing.T, address string) (kill func()) {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestProcessToKill$")
	child.Env = append(os.Environ(), "TRAIL_STATE="+m.stateDir, "TRAIL_COUNTERS="+m.counters, "TRAIL_CONTROL="+address)
	_, err := child.StdinPipe()
	require.NoError(t, err)
	output, err := child.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, child.Start())
	line, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(t, err)
	require.Equal(t, "ready\n", line)
	return func() {
		require.NoError(t, child.Process.Kill())
		require.ErrorContains(t, child.Wait(), "killed")
	}
}

func TestKillIsAnExactGap(t *testing.T) {
	for _, delivered := range []bool{false, true} {
		m, control := newMachine(t), newControl(t)
		if delivered {
			kill := m.spawn(t, control.address)
			control.await(100)
			kill()
		} else {
			m.spawn(t, deadAddress(t))()
		}
		// The count outlasts a life that cannot report it, and then a reboot.
		m.start(t, deadAddress(t)).stop()
		require.Empty(t, glob(t, filepath.Join(m.counters, "*")))

		m.start(t, control.address).stop()
		books := control.await(123)
		requireInOrder(t, books.decisions, 100)
		require.Equal(t, []syncv1.Ending{killed}, books.endings)
		m.requireTidy(t)
	}
}

func TestKillWithoutItsCounterEndsAsUnknown(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	m.spawn(t, deadAddress(t))()
	m.counters = filepath.Join(t.TempDir(), "missing")
	m.start(t, control.address).stop()
	books := control.await(100)
	requireInOrder(t, books.decisions, 100)
	require.Equal(t, []syncv1.Ending{unknown}, books.endings)
}

func TestOnlyCountersLongAbandonedAreSwept(t *testing.T) {
	m, control := newMachine(t), newControl(t)
	plant := func(age time.Duration, alive bool) string {
		c, err := newCounter(m.counters, uuid.NewString(), uuid.NewString())
		require.NoError(t, err)
		c.value().Store(5)
		require.NoError(t, os.Chtimes(c.file.Name(), time.Time{}, time.Now().Add(-age)))
		if alive {
			t.Cleanup(func() { require.NoError(t, c.close()) })
		} else {
			require.NoError(t, c.close())
		}
		return c.file.Name()
	}
	plant(2*counterLifetime, false)
	spared := []string{plant(time.Hour, false), plant(2*counterLifetime, true)}

	m.start(t, control.address).stop()
	require.ElementsMatch(t, spared, glob(t, filepath.Join(m.counters, "*")))
	require.Zero(t, control.read(), "another sidecar's stream is not ours to end")
}
