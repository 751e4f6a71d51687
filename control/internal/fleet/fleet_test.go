package fleet

import (
	"context"
	"log/slog"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const patience = time.Minute

// rig is a fleet with one replica's recorder.
type rig struct {
	*Fleet
	t        *testing.T
	recorder *Recorder
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{Fleet: New(pgtest.Pool(t)), t: t}
	r.recorder = r.startRecorder("first")
	return r
}

func (r *rig) startRecorder(replica string) *Recorder {
	recorder := NewRecorder(r.Fleet, replica, slog.New(slog.DiscardHandler))
	var running sync.WaitGroup
	running.Go(func() { recorder.Run(r.t.Context(), r.pool) })
	r.t.Cleanup(running.Wait)
	return recorder
}

func (r *rig) join(name string) *Session {
	r.t.Helper()
	s, err := r.recorder.Join(r.t.Context(), &syncv1.Hello{Id: uuid.NewString(), Name: name, MaxStalenessSeconds: 600}, "127.0.0.1:1")
	require.NoError(r.t, err)
	return s
}

// flush returns once the session is stored as it is now.
func (r *rig) flush(s *Session) {
	r.t.Helper()
	require.NoError(r.t, s.store(r.t.Context(), func() {}))
}

func (r *rig) acknowledge(s *Session, p store.Position) {
	s.Report(&syncv1.Status{Acknowledged: &syncv1.Position{Epoch: p.Epoch, Revision: p.Revision, Mark: p.Mark}})
	r.flush(s)
}

func (r *rig) lose(s *Session) {
	s.Leave()
	require.Eventually(r.t, func() bool { return r.byName()[s.row.Name].State == Lost }, patience, 5*time.Millisecond)
}

func (r *rig) write(touch ...func(*store.Tx)) store.Position {
	r.t.Helper()
	position, err := store.New(r.pool, nil).Write(r.t.Context(), store.Actor{Name: "admin"}, func(tx *store.Tx) error {
		tx.TouchKeys("u:ann")
		for _, change := range touch {
			change(tx)
		}
		return nil
	})
	require.NoError(r.t, err)
	return position
}

func (r *rig) exec(sql string, args ...any) {
	r.t.Helper()
	_, err := r.pool.Exec(r.t.Context(), sql, args...)
	require.NoError(r.t, err)
}

func (r *rig) age(name, interval string) {
	r.exec(`UPDATE sidecars SET last_seen = last_seen - $2::text::interval, left_at = left_at - $2::text::interval WHERE name = $1`, name, interval)
}

func (r *rig) byName() map[string]Sidecar {
	listing, err := r.List(r.t.Context())
	require.NoError(r.t, err)
	named := map[string]Sidecar{}
	for _, sidecar := range listing.Sidecars {
		named[sidecar.Name] = sidecar
	}
	return named
}

func (r *rig) inTransaction(work func(context.Context, pgx.Tx) error) error {
	return pgx.BeginFunc(r.t.Context(), r.pool, func(tx pgx.Tx) error { return work(r.t.Context(), tx) })
}

func TestListShowsLagAndReports(t *testing.T) {
	r := newRig(t)
	assert.Empty(t, r.byName())
	behind, current := r.join("behind"), r.join("current")
	first := r.write()
	r.acknowledge(behind, first)
	r.exec(`UPDATE changes SET mark = mark - 30e6 WHERE revision = $1`, r.write().Revision)
	r.acknowledge(current, r.write())
	behind.Report(&syncv1.Status{Error: "disk full", HitRatios: map[string]float64{"l1": 0.5}})
	require.Eventually(t, func() bool { return r.byName()["behind"].Error == "disk full" }, patience, 5*time.Millisecond)

	listed := r.byName()
	assert.Equal(t, first.Revision, listed["behind"].Revision)
	assert.EqualValues(t, 2, listed["behind"].LagRevisions)
	assert.GreaterOrEqual(t, listed["behind"].LagSeconds, 30.0)
	assert.Equal(t, map[string]float64{"l1": 0.5}, listed["behind"].HitRatios)
	assert.Equal(t, Sidecar{
		ID: current.row.ID, Name: "current", Address: "127.0.0.1:1", Replica: "first", State: Connected, Revision: first.Revision + 2,
		LastSeen: listed["current"].LastSeen, HitRatios: map[string]float64{},
	}, listed["current"])
}

func TestReportsAreBoundedAndCleaned(t *testing.T) {
	r := newRig(t)
	s, err := r.recorder.Join(t.Context(), &syncv1.Hello{
		Id: strings.ToUpper(uuid.NewString()), Name: "a\x00\x1b[2J\u202eb", Service: "x" + strings.Repeat("é", 1000), MaxStalenessSeconds: math.MaxInt64,
	}, "")
	require.NoError(t, err)
	s.Report(&syncv1.Status{
		Acknowledged: &syncv1.Position{Epoch: "\x00", Revision: math.MaxInt64, Mark: math.MinInt64}, Error: strings.Repeat("\n", 1<<20),
		HitRatios: map[string]float64{"l1": math.NaN(), "l2": math.Inf(1), "l3": -4, "\x00": 1},
	})
	r.flush(s)
	listed := r.byName()["a  [2J b"]
	assert.Len(t, listed.Service, maxLabelLength-1)
	assert.Len(t, listed.Error, maxErrorLength)
	assert.Equal(t, map[string]float64{"l2": 1, "l3": 0}, listed.HitRatios)
	assert.Zero(t, listed.Revision)
}

func TestStatesFollowSilenceAndMaxStaleness(t *testing.T) {
	r := newRig(t)
	r.join("replica died")
	r.lose(r.join("left"))
	require.NoError(t, r.join("signed off").SignOff(t.Context()))
	states := func() (all []string) {
		require.NoError(t, Prune(t.Context(), r.pool))
		listed := r.byName()
		return []string{listed["replica died"].State, listed["left"].State, listed["signed off"].State}
	}
	for _, step := range []struct {
		passes string
		want   []string
	}{{"0", []string{Connected, Lost, ""}}, {"11 s", []string{Lost, Lost, ""}}, {"11 min", []string{Expired, Expired, ""}}, {"1 day", []string{"", "", ""}}} {
		for _, name := range []string{"replica died", "left", "signed off"} {
			r.age(name, step.passes)
		}
		assert.Equal(t, step.want, states(), step.passes)
	}
	var rows int
	require.NoError(t, r.pool.QueryRow(t.Context(), `SELECT count(*) FROM sidecars`).Scan(&rows))
	assert.Zero(t, rows)
}

func TestOldSessionCannotOverwriteALaterOne(t *testing.T) {
	r := newRig(t)
	position := r.write()
	for _, recorder := range []*Recorder{r.recorder, r.startRecorder("second")} {
		old := r.join("old")
		r.acknowledge(old, position)
		later, err := recorder.Join(t.Context(), &syncv1.Hello{Id: old.row.ID, Name: "later"}, "")
		require.NoError(t, err)
		assert.Zero(t, r.byName()["later"].Revision, "the new stream has acknowledged nothing")

		recorder.Rewrite()
		require.NoError(t, old.SignOff(t.Context()))
		<-old.Superseded()
		old.Leave()
		assert.Equal(t, Connected, r.byName()["later"].State)
		require.NoError(t, later.SignOff(t.Context()))
		assert.Empty(t, r.byName())
	}
}

func TestSessionPutsBackARowThatIsGoneOrOlder(t *testing.T) {
	r := newRig(t)
	s, position := r.join("one"), r.write()
	for _, restore := range []string{
		`DELETE FROM sidecars`,
		`UPDATE sidecars SET session = gen_random_uuid(), connected_at = connected_at - interval '1 hour', outcome = 'signed off', left_at = now()`,
	} {
		r.exec(restore)
		r.acknowledge(s, position)
		assert.Equal(t, []any{Connected, position.Revision}, []any{r.byName()["one"].State, r.byName()["one"].Revision})
	}
}

func TestWritesAreRetriedAfterAnOutage(t *testing.T) {
	r := newRig(t)
	s := r.join("one")
	r.exec(`ALTER TABLE sidecars RENAME TO away`)
	_, err := r.recorder.Join(t.Context(), &syncv1.Hello{Id: s.row.ID, Name: "failed"}, "")
	require.Error(t, err)
	require.Error(t, s.SignOff(t.Context()))
	s.Leave()
	r.exec(`ALTER TABLE away RENAME TO sidecars`)
	require.Eventually(t, func() bool {
		r.recorder.mutex.Lock()
		defer r.recorder.mutex.Unlock()
		return len(r.recorder.sessions) == 0
	}, patience, 5*time.Millisecond)
	assert.Empty(t, r.byName())
}

func TestForget(t *testing.T) {
	r := newRig(t)
	s := r.join("one")
	forget := func(id string) error {
		return r.inTransaction(func(ctx context.Context, tx pgx.Tx) error {
			_, err := Forget(ctx, tx, id)
			return err
		})
	}
	assert.ErrorIs(t, forget("\x00"), ErrNotFound)
	assert.ErrorIs(t, forget(s.row.ID), ErrConnected)
	r.lose(s)
	assert.NoError(t, forget(s.row.ID))
	assert.ErrorIs(t, forget(s.row.ID), ErrNotFound)
}

func TestRestoreRevivesOnlySidecarsNotKnownToHaveStopped(t *testing.T) {
	r := newRig(t)
	r.lose(r.join("expired before"))
	r.age("expired before", "1 hour")
	require.NoError(t, Prune(t.Context(), r.pool))
	r.join("connected then")
	r.age("connected then", "1 hour")
	r.join("connected now")
	require.NoError(t, r.inTransaction(NoteRestore))
	listed := r.byName()
	assert.Equal(t, []string{Expired, Lost, Connected}, []string{listed["expired before"].State, listed["connected then"].State, listed["connected now"].State})
}
