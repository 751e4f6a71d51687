package statedir

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func open(t *testing.T, path string) *Dir {
	dir, err := Open(path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = dir.Close() })
	return dir
}

func TestAFolderKeepsItsIDAndHasOneUser(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "state")
	first := open(t, path)
	id, err := first.ID()
	require.NoError(t, err)
	_, err = Open(path)
	assert.ErrorContains(t, err, "in use by another sidecar")

	require.NoError(t, first.Close())
	again, err := open(t, path).ID()
	require.NoError(t, err)
	assert.Equal(t, id, again)
}

func TestTheFormat(t *testing.T) {
	dir := open(t, t.TempDir())
	require.NoError(t, dir.StartJournal([]byte("a")))
	data, err := os.ReadFile(dir.journal())
	require.NoError(t, err)
	assert.Equal(t, "portcullis-state 1\n\x00\x00\x00\x01\xe8\xb7\xbe\x43a", string(data))
}

func TestNoPartOfADamagedJournalIsUsed(t *testing.T) {
	dir := open(t, t.TempDir())
	require.Error(t, dir.Append([]byte("too early")))
	require.NoError(t, dir.StartJournal([]byte("grant")))
	require.NoError(t, dir.Append([]byte("revoke")))
	frames, err := dir.ReadJournal()
	require.NoError(t, err)
	assert.Equal(t, [][]byte{[]byte("grant"), []byte("revoke")}, frames)

	whole, err := os.ReadFile(dir.journal())
	require.NoError(t, err)
	var damaged [][]byte
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1
		damaged = append(damaged, flipped)
	}
	for cut := 1; cut < frameHeader+len("revoke"); cut++ {
		damaged = append(damaged, whole[:len(whole)-cut])
	}
	for _, data := range damaged {
		require.NoError(t, os.WriteFile(dir.journal(), data, 0o600))
		frames, err := dir.ReadJournal()
		assert.Error(t, err)
		assert.Empty(t, frames)
	}
}

func TestAFailedWriteLeavesNoOlderJournal(t *testing.T) {
	dir := open(t, t.TempDir())
	require.NoError(t, dir.StartJournal([]byte("grant")))
	require.NoError(t, os.MkdirAll(dir.journal()+".new/obstacle", 0o700))
	require.Error(t, dir.StartJournal([]byte("revoke")))
	assert.NoFileExists(t, dir.journal())
	assert.Error(t, dir.Append([]byte("later")))
}
