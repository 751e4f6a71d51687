package spool

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func mustOpen(t *testing.T, folder string, limit int64) *Spool {
	t.Helper()
	s, err := Open(folder, limit, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	return s
}

func entry(name byte, size int) Entry {
	return Entry{Data: bytes.Repeat([]byte{name}, size), Decisions: 10, Time: time.UnixMicro(int64(name))}
}

func add(t *testing.T, s *Spool, names string, size int) {
	t.Helper()
	for _, name := range []byte(names) {
		require.NoError(t, s.Append(entry(name, size)))
	}
}

// drain empties the spool, and returns the names of its entries.
func drain(t *testing.T, s *Spool) (names string, damaged int) {
	t.Helper()
	for parcel := new(Parcel); !parcel.Last; s.Remove(parcel) {
		require.NoError(t, s.Take(parcel))
		size := 0
		for _, e := range parcel.Entries {
			require.Equal(t, entry(e.Data[0], len(e.Data)), e)
			names, size = names+string(e.Data[:1]), size+len(e.Data)
		}
		require.Less(t, size, 3<<20)
		damaged += parcel.Damaged
	}
	require.Zero(t, s.Backlog())
	return names, damaged
}

func requireDrains(t *testing.T, s *Spool, want string) {
	t.Helper()
	names, damaged := drain(t, s)
	require.Equal(t, want, names)
	require.Zero(t, damaged)
}

func files(t *testing.T, folder string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(folder, "*"))
	require.NoError(t, err)
	return paths
}

// fillDisk makes each write stop half way, until the returned function is called.
func fillDisk(s *Spool) (free func()) {
	s.writeFile = func(path string, flags int, data []byte) error {
		if err := writeFile(path, flags, data[:len(data)/2]); err != nil {
			return err
		}
		return syscall.ENOSPC
	}
	return func() { s.writeFile = writeFile }
}

func TestEntriesOutlastARestartInOrder(t *testing.T) {
	folder := t.TempDir()
	first := mustOpen(t, folder, 1<<30)
	add(t, first, "abcdefghijkl", 400<<10)
	require.NoError(t, first.Take(new(Parcel)), "taking alone removes nothing")
	require.NoError(t, first.Sync())

	second := mustOpen(t, folder, 1<<30)
	require.Equal(t, first.Backlog(), second.Backlog())
	require.Equal(t, 120, second.Backlog().Decisions)
	require.Equal(t, time.UnixMicro('a'), second.Backlog().Oldest)
	add(t, second, "mn", 10)
	requireDrains(t, second, "abcdefghijklmn")
	require.Empty(t, files(t, folder))
}

func TestRemoveSparesWhatCameAfterTake(t *testing.T) {
	for _, folder := range []string{"", t.TempDir()} {
		s, parcel := mustOpen(t, folder, 1<<20), new(Parcel)
		add(t, s, "a", 10)
		require.NoError(t, s.Take(parcel))
		add(t, s, "b", 10)
		s.Remove(parcel)
		requireDrains(t, s, "b")
	}
}

func TestFullSpoolKeepsTheOldest(t *testing.T) {
	s := mustOpen(t, t.TempDir(), 1<<20)
	add(t, s, "abc", 300<<10)
	require.ErrorIs(t, s.Append(entry('d', 300<<10)), ErrFull)
	requireDrains(t, s, "abc")
	add(t, s, "e", 300<<10)
}

func TestMemoryHasItsOwnLimit(t *testing.T) {
	s, held := mustOpen(t, "", 1<<30), 0
	for s.Append(entry('a', 500<<10)) == nil {
		held++
	}
	require.Equal(t, maxMemoryBytes/(500<<10), held)
	require.Equal(t, s.Backlog().Bytes, s.Backlog().InMemory)
}

func TestFullDiskLosesNothing(t *testing.T) {
	s := mustOpen(t, t.TempDir(), 1<<20)
	add(t, s, "a", 100)
	fillDisk(s)
	add(t, s, "bc", 100)
	require.ErrorIs(t, s.Sync(), syscall.ENOSPC)
	require.Positive(t, s.Backlog().InMemory)
	requireDrains(t, s, "abc")
	require.Empty(t, files(t, s.folder))
}

func TestMemoryGoesToTheDiskOnceThereIsRoom(t *testing.T) {
	s := mustOpen(t, t.TempDir(), 1<<30)
	add(t, s, "a", 100)
	free := fillDisk(s)
	add(t, s, "bcde", 400<<10)
	free()
	require.NoError(t, s.Sync())
	require.Zero(t, s.Backlog().InMemory)
	add(t, s, "f", 100)
	requireDrains(t, mustOpen(t, s.folder, 1<<30), "abcdef")
}

func TestLastOfTheDiskIsLeftToTheJournal(t *testing.T) {
	s := mustOpen(t, t.TempDir(), 1<<20)
	s.space = func(string) (uint64, uint64) { return 20 << 20, 1 << 30 }
	add(t, s, "a", 100)
	require.ErrorContains(t, s.Sync(), "nearly full")
	require.Empty(t, files(t, s.folder))

	s.space = func(string) (uint64, uint64) { return 20 << 20, 64 << 20 }
	require.NoError(t, s.Sync(), "a small disk has a small reserve")
	requireDrains(t, mustOpen(t, s.folder, 1<<20), "a")
}

func TestTornTailCostsOnlyItsEntry(t *testing.T) {
	const frame = frameHeader + 5
	for length := range len(magic) + 2*frame {
		s := mustOpen(t, t.TempDir(), 1<<20)
		add(t, s, "ab", 5)
		require.NoError(t, os.Truncate(files(t, s.folder)[0], int64(length)))
		s = mustOpen(t, s.folder, 1<<20)
		add(t, s, "c", 5)
		requireDrains(t, s, "a"[:max(0, length-len(magic))/frame]+"c")
	}
}

func TestDamageIsCountedAndBlocksNothing(t *testing.T) {
	const second = len(magic) + frameHeader + 5
	for name, c := range map[string]struct {
		damage func(content []byte) []byte
		want   string
	}{
		"data":         {func(c []byte) []byte { c[second+frameHeader]++; return c }, "ac"},
		"count":        {func(c []byte) []byte { c[second+8]++; return c }, "ac"},
		"length":       {func(c []byte) []byte { c[second+4] = 0xff; return c }, "a"},
		"zeros":        {func(c []byte) []byte { clear(c[second:]); return c }, "a"},
		"later format": {func(c []byte) []byte { c[len(magic)-2]++; return c }, ""},
		"emptied":      {func([]byte) []byte { return nil }, ""},
	} {
		s := mustOpen(t, t.TempDir(), 1<<20)
		add(t, s, "abc", 5)
		path := files(t, s.folder)[0]
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, c.damage(content), 0o600))
		names, damaged := drain(t, s)
		require.Equal(t, c.want, names, name)
		require.Equal(t, 10*(3-len(c.want)), damaged, name)
	}
}

func TestDeletedFolderIsMadeAgain(t *testing.T) {
	s := mustOpen(t, filepath.Join(t.TempDir(), "spool"), 1<<20)
	add(t, s, "a", 5)
	require.NoError(t, os.RemoveAll(s.folder))
	add(t, s, "b", 5)
	require.Zero(t, s.Backlog().InMemory)
	names, damaged := drain(t, s)
	require.Equal(t, "b", names)
	require.Equal(t, 10, damaged)
}

func TestOtherFilesAreLeftAlone(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"1", "1.segment", "notes.segment"} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte("mine"), 0o600))
	}
	requireDrains(t, mustOpen(t, folder, 1<<20), "")
	require.Len(t, files(t, folder), 3)
}
