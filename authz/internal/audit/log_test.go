package audit

import (
	"context"
	"encoding/json"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var quiet = slog.New(slog.DiscardHandler)

func open(t testing.TB, target string) *Log {
	t.Helper()
	log, err := Open(target, quiet, prometheus.NewRegistry())
	require.NoError(t, err)
	t.Cleanup(func() { _ = log.Close(t.Context()) })
	return log
}

func closeLog(t testing.TB, log *Log) {
	t.Helper()
	require.NoError(t, log.Close(context.WithoutCancel(t.Context())))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Clean(path))
	require.NoError(t, err)
	return string(data)
}

func line(id string) string { return string((&Record{ID: id}).appendLine(nil)) }

func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, time.Minute, 5*time.Millisecond)
}

func awaitFailure(t *testing.T, log *Log) {
	t.Helper()
	eventually(t, func() bool { return testutil.ToFloat64(log.trouble.failed) > 0 })
}

func TestRecordsArriveWithoutClose(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "folder", "audit.jsonl")
	log := open(t, path)
	record := &Record{ID: "1"}
	log.Write(record)
	record.ID = "changed afterwards"
	eventually(t, func() bool { return readFile(t, path) == line("1") })
	info, err := os.Stat(path)
	require.NoError(t, err)
	require.EqualValues(t, 0o600, info.Mode().Perm())
}

func TestOpenAppendsOnALineOfItsOwn(t *testing.T) {
	for before, want := range map[string]string{"": "", "{}\n": "{}\n", "{}\n{\"id": "{}\n{\"id\n"} {
		path := filepath.Join(t.TempDir(), "audit.jsonl")
		require.NoError(t, os.WriteFile(path, []byte(before), 0o600))
		log := open(t, path)
		log.Write(&Record{ID: "1"})
		closeLog(t, log)
		require.Equal(t, want+line("1"), readFile(t, path))
	}
}

func TestOpenRefusesAFolder(t *testing.T) {
	folder := t.TempDir()
	_, err := Open(folder, quiet, nil)
	require.ErrorContains(t, err, folder)
}

func TestNoTargetGivesALogThatDoesNothing(t *testing.T) {
	log := open(t, "")
	require.Nil(t, log)
	log.Write(&Record{})
	log.Reopen()
	closeLog(t, log)
}

func TestWriteAfterCloseIsCounted(t *testing.T) {
	registry := prometheus.NewRegistry()
	log, err := Open(filepath.Join(t.TempDir(), "audit.jsonl"), quiet, registry)
	require.NoError(t, err)
	closeLog(t, log)
	log.Write(&Record{})
	log.Reopen()
	closeLog(t, log)
	require.EqualValues(t, 1, testutil.ToFloat64(log.trouble.dropped))
	require.Equal(t, 2, testutil.CollectAndCount(registry, "portcullis_audit_dropped_total", "portcullis_audit_write_errors_total"))
}

func TestRotationUnderLoadLosesNothing(t *testing.T) {
	const writers, each = 4, 2000
	folder := t.TempDir()
	path := filepath.Join(folder, "audit.jsonl")
	log := open(t, path)
	var group sync.WaitGroup
	for writer := range writers {
		group.Go(func() {
			for i := range each {
				log.Write(&Record{ID: strconv.Itoa(writer*each + i)})
			}
		})
	}
	require.NoError(t, os.Rename(path, path+".1"))
	log.Reopen()
	log.Write(&Record{ID: "after"})
	group.Wait()
	closeLog(t, log)

	require.Contains(t, readFile(t, path), line("after"))
	lines, ids := 0, map[string]bool{}
	for text := range strings.Lines(readFile(t, path+".1") + readFile(t, path)) {
		var record struct{ ID string }
		require.NoError(t, json.Unmarshal([]byte(text), &record))
		lines, ids[record.ID] = lines+1, true
	}
	require.Len(t, ids, writers*each+1)
	require.Len(t, ids, lines)
}

func TestFailedReopenKeepsTheOldFileAndTriesAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "audit.jsonl")
	log := open(t, path)
	require.NoError(t, os.Rename(path, path+".1"))
	require.NoError(t, os.Mkdir(path, 0o700))
	log.Reopen()
	log.Write(&Record{ID: "1"})
	eventually(t, func() bool { return readFile(t, path+".1") == line("1") })
	awaitFailure(t, log)

	require.NoError(t, os.Remove(path))
	log.Write(&Record{ID: "2"})
	closeLog(t, log)
	require.Equal(t, line("2"), readFile(t, path))
}

func TestPipeWritesEndOnALine(t *testing.T) {
	lines := []byte("aa\nbb\ncc\n")
	for limit, want := range map[int]string{1: "aa\n", 5: "aa\n", 6: "aa\nbb\n", 99: "aa\nbb\ncc\n"} {
		require.Equal(t, want, string(firstLines(lines, limit)))
	}
}

// BenchmarkWrite includes the writer: it waits rather than let records drop.
func BenchmarkWrite(b *testing.B) {
	b.ReportAllocs()
	log, record := open(b, os.DevNull), typicalRecord()
	backlog := func() int {
		log.queue.mu.Lock()
		defer log.queue.mu.Unlock()
		return log.queue.bytes
	}
	for i := 0; b.Loop(); i++ {
		log.Write(record)
		for i%256 == 0 && backlog() > 2*fullBatchBytes {
			time.Sleep(time.Microsecond)
		}
	}
	require.Zero(b, testutil.ToFloat64(log.trouble.dropped))
}

func BenchmarkEncode(b *testing.B) {
	b.ReportAllocs()
	record := typicalRecord()
	var line []byte
	for b.Loop() {
		line = record.appendLine(line[:0])
	}
}
