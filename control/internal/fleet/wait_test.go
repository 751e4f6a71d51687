package fleet

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// forever outlasts the test's own deadline.
const forever = time.Hour

func (r *rig) wait(position store.Position, timeout time.Duration) Acknowledgement {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	answer, err := r.Wait(ctx, position, timeout)
	assert.NoError(r.t, err)
	return answer
}

func pending(answer Acknowledgement) (names []string) {
	for _, sidecar := range answer.Pending {
		names = append(names, sidecar.Name+" "+sidecar.State)
	}
	return names
}

func TestWaitsEndWhenTheLastSidecarAcknowledges(t *testing.T) {
	r := newRig(t)
	assert.Equal(t, Acknowledgement{Complete: true, Pending: []Sidecar{}}, r.wait(r.write(), forever))

	quick, slow := r.join("quick"), r.join("slow")
	r.acknowledge(slow, r.write())
	position := r.write()
	r.acknowledge(quick, position)
	answer := r.wait(position, 20*time.Millisecond)
	assert.False(t, answer.Complete)
	assert.Equal(t, 1, answer.Acknowledged)
	assert.Equal(t, []string{"slow connected"}, pending(answer))

	// Nothing wakes the second fleet, as on a replica whose LISTEN is dead.
	var waits sync.WaitGroup
	for _, waiter := range []*rig{r, {Fleet: New(r.pool), t: t}} {
		for range 20 {
			waits.Go(func() {
				assert.Equal(t, Acknowledgement{Complete: true, Acknowledged: 2, Pending: []Sidecar{}}, waiter.wait(position, forever))
			})
		}
	}
	r.acknowledge(slow, r.write())
	waits.Wait()
}

func TestWaitNamesLostSidecarsWithoutWaitingForThem(t *testing.T) {
	r := newRig(t)
	early, late, gone := r.join("early"), r.join("late"), r.join("gone")
	position := r.write()
	r.acknowledge(late, position)
	for _, s := range []*Session{early, late, gone} {
		r.lose(s)
	}
	r.age("gone", "1 hour")
	require.NoError(t, r.join("signed off").SignOff(t.Context()))
	answer := r.wait(position, forever)
	assert.False(t, answer.Complete)
	assert.Equal(t, 1, answer.Acknowledged)
	assert.Equal(t, []string{"early lost"}, pending(answer))
}

func TestOnlyPositionsOfThisHistoryCount(t *testing.T) {
	r := newRig(t)
	s, position := r.join("one"), r.write()
	for _, claimed := range []store.Position{
		{Epoch: position.Epoch, Revision: position.Revision + 50, Mark: position.Mark + 50},
		{Epoch: position.Epoch, Revision: position.Revision, Mark: position.Mark + 1},
		{Epoch: "another", Revision: position.Revision, Mark: position.Mark},
	} {
		r.acknowledge(s, claimed)
		assert.Equal(t, []string{"one connected"}, pending(r.wait(position, 0)), claimed)
	}
	r.acknowledge(s, position)
	require.True(t, r.wait(position, 0).Complete)

	next := r.write((*store.Tx).NewEpoch)
	assert.Zero(t, r.byName()["one"].Revision)
	r.acknowledge(s, next)
	assert.True(t, r.wait(next, 0).Complete)
	answer := r.wait(position, forever)
	assert.False(t, answer.Complete)
	assert.Contains(t, answer.Reason, "new epoch")
}

func TestWaitHoldsWhileSidecarsMayBeMissing(t *testing.T) {
	r := newRig(t)
	position := r.write()
	r.exec(`UPDATE state SET fingerprint = database_fingerprint()`)
	require.NoError(t, r.inTransaction(NoteServer))
	assert.True(t, r.wait(position, 0).Complete, "a first start is no restart")

	r.exec(`UPDATE sync_state SET server_started_at = server_started_at - interval '1 day'`)
	answer := r.wait(position, 20*time.Millisecond)
	assert.False(t, answer.Complete)
	assert.Contains(t, answer.Reason, "restarted")

	require.NoError(t, r.inTransaction(NoteServer))
	assert.True(t, r.wait(position, forever).Complete)
	var settled bool
	require.NoError(t, r.pool.QueryRow(t.Context(), `SELECT isfinite(settles_at) AND settles_at <= now() FROM sync_state`).Scan(&settled))
	assert.True(t, settled)
}

func TestWaitFailsRatherThanGuesses(t *testing.T) {
	r := newRig(t)
	r.join("one")
	position := r.write()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := r.Wait(ctx, position, forever)
	assert.ErrorIs(t, err, context.DeadlineExceeded)

	r.exec(`DELETE FROM sync_state`)
	answer, err := r.Wait(t.Context(), position, 20*time.Millisecond)
	assert.Error(t, err)
	assert.False(t, answer.Complete)
}
