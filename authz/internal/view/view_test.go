package view

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// at spaces revisions a minute apart, so that thirty of them fill the window.
func at(revision int64) *syncv1.Position {
	return &syncv1.Position{Epoch: "e", Revision: revision, Mark: revision * time.Minute.Microseconds()}
}

func first(t *testing.T, prefixes ...*syncv1.ResourcePrefix) *View {
	v, err := (*View)(nil).Next(&syncv1.Update{Full: true, Base: at(1), Position: at(1), Core: &syncv1.Core{Model: []byte("{}"), ResourcePrefixes: prefixes}})
	require.NoError(t, err)
	return v
}

func step(from int64, all bool, keys ...uint64) *syncv1.Update {
	to := at(from + 1)
	return &syncv1.Update{
		Base: at(from), Position: to, ConfirmedAt: to.GetMark(),
		Changes: []*syncv1.Change{{Revision: to.GetRevision(), Mark: to.GetMark(), AllKeys: all, Keys: keys}},
	}
}

func TestAViewVouchesForExactlyTheUnchangedRecordsOfItsWindow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	v, floor, lastChange := first(t), int64(1), map[uint64]int64{}
	for revision := int64(2); revision < 400; revision++ {
		key, all := random.Uint64N(40), random.IntN(100) == 0
		var err error
		v, err = v.Next(step(revision-1, all, key))
		require.NoError(t, err)
		lastChange[key], floor = revision, max(floor, revision-31)
		if all {
			floor = revision
		}
		for read := revision - 40; read <= revision+1; read++ {
			for key := range uint64(40) {
				if want := floor <= read && read <= revision && lastChange[key] <= read; v.Vouches(at(read), key) != want {
					t.Fatalf("at revision %d, for key %d read at %d: want %v", revision, key, read, want)
				}
			}
		}
		require.LessOrEqual(t, len(v.history.lastChange), 31)
	}
}

func TestAnotherHistoryIsNotVouchedFor(t *testing.T) {
	v := first(t)
	assert.True(t, v.Vouches(at(1), 7))
	assert.False(t, v.Vouches(&syncv1.Position{Epoch: "other", Revision: 1, Mark: at(1).GetMark()}, 7))
	assert.False(t, v.Vouches(&syncv1.Position{Epoch: "e", Revision: 1, Mark: at(1).GetMark() + 1}, 7))
	assert.False(t, v.Vouches(nil, 7))
}

func TestACreationIsNoAlteration(t *testing.T) {
	created, recreated := step(1, false, 7, 8), step(2, false, 8)
	created.Changes[0].Created, recreated.Changes[0].Created = 1, 1
	v, err := first(t).Next(created)
	require.NoError(t, err)
	v, err = v.Next(recreated)
	require.NoError(t, err)
	assert.False(t, v.Vouches(at(1), 7))
	assert.False(t, v.RecentlyAltered(7))
	assert.True(t, v.RecentlyAltered(8))
	v, err = v.Next(step(3, true))
	require.NoError(t, err)
	assert.True(t, v.RecentlyAltered(8), "a bulk change makes it forget nothing")
}

func TestTooManyKeysShortenTheWindow(t *testing.T) {
	keys := make([]uint64, maxKeys+1)
	for i := range keys {
		keys[i] = uint64(i + 100)
	}
	v, err := first(t).Next(step(1, false, keys...))
	require.NoError(t, err)
	assert.Empty(t, v.history.lastChange)
	assert.False(t, v.Vouches(at(1), 100))
}

func TestAnUpdateThatDoesNotFollowOnIsRefused(t *testing.T) {
	skipping, misleading, modelless, unreadable := step(1, false), step(1, false), step(1, false), step(1, false)
	skipping.Changes[0].Revision++
	misleading.Position = at(3)
	modelless.Full = true
	unreadable.Core = &syncv1.Core{Model: []byte(`{"version": 2}`)}
	for update, want := range map[*syncv1.Update]string{
		step(2, false): "where this sidecar is not", skipping: "skips revision 2", misleading: "do not lead to its position",
		modelless: "has no model", unreadable: "older than control",
	} {
		_, err := first(t).Next(update)
		assert.ErrorContains(t, err, want)
	}
}

func TestOnlyCoveredResourcesMayHaveARecord(t *testing.T) {
	v := first(t, &syncv1.ResourcePrefix{Prefix: "api/data/", Depth: 3}, &syncv1.ResourcePrefix{Prefix: "users/", Depth: 3}, &syncv1.ResourcePrefix{Depth: 1})
	for key, want := range map[string]bool{
		"api/data/42": true, "users/7/profile": true, "profile": true, "": true, "api/data": false, "api/data/42/history": false, "api/database/42": false,
	} {
		assert.Equal(t, want, v.MayHaveResource(key), key)
	}
}
