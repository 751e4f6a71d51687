package audit

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/require"
)

// disk makes real files run out of room, or hang until thawed.
type disk struct {
	room   atomic.Int64
	writes atomic.Int64
	full   error
	thaw   chan struct{}
}

const plenty = 1 << 40

type fileOnDisk struct {
	file
	disk *disk
}

func (f fileOnDisk) Write(data []byte) (int, error) {
	if f.disk.thaw != nil {
		<-f.disk.thaw
	}
	f.disk.writes.Add(1)
	written, err := f.file.Write(data[:min(int64(len(data)), f.disk.room.Load())])
	f.disk.room.Add(-int64(written))
	if err == nil && written < len(data) {
		err = f.disk.full
	}
	return written, err
}

func (d *disk) start(t *testing.T, room int, logger *slog.Logger) (*Log, string) {
	t.Helper()
	d.room.Store(int64(room))
	path := filepath.Join(t.TempDir(), "audit.jsonl")
	log, err := start(&sink{target: path, open: func(target string) (file, error) {
		opened, err := openTarget(target)
		return fileOnDisk{file: opened, disk: d}, err
	}}, logger, nil)
	require.NoError(t, err)
	return log, path
}

// pass lets time go by on the test's fake clock.
func pass(duration time.Duration) {
	time.Sleep(duration)
	synctest.Wait()
}

// warnings is the output of a logger, which blocks once the channel is full.
type warnings chan string

func (w warnings) Write(text []byte) (int, error) {
	w <- string(text)
	return len(text), nil
}

func (w warnings) logger() *slog.Logger { return slog.New(slog.NewTextHandler(w, nil)) }

func TestRecordsShareOneWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var disk disk
		log, path := disk.start(t, plenty, quiet)
		for range 10 {
			log.Write(&Record{ID: "1"})
			pass(flushDelay / 10)
		}
		require.Equal(t, strings.Repeat(line("1"), 10), readFile(t, path))
		require.EqualValues(t, 1, disk.writes.Load())
		closeLog(t, log)
	})
}

func TestRecoversFromAFullDiskAtAnyByte(t *testing.T) {
	first, second, third := line("1"), line("2"), line("3")
	for room := len(first); room < len(first+second); room++ {
		synctest.Test(t, func(t *testing.T) {
			disk := disk{full: []error{syscall.ENOSPC, nil}[room%2]} // nil makes it a silent short write.
			logged := make(warnings, 100)
			log, path := disk.start(t, room, logged.logger())
			log.Write(&Record{ID: "1"})
			log.Write(&Record{ID: "2"})
			pass(time.Second)
			require.Positive(t, testutil.ToFloat64(log.trouble.failed))
			require.Len(t, logged, 1)

			log.Write(&Record{ID: "3"})
			disk.room.Store(plenty)
			pass(time.Second)
			torn := second[:room-len(first)] + "\n"
			if torn == "\n" || torn == second {
				torn = ""
			}
			require.Equal(t, first+torn+second+third, readFile(t, path))
			require.Zero(t, testutil.ToFloat64(log.trouble.dropped))
			closeLog(t, log)
		})
	}
}

func TestCloseOnAFullDiskSaysWhatWasLost(t *testing.T) {
	disk := disk{full: syscall.ENOSPC}
	log, _ := disk.start(t, len(line("1"))+5, quiet)
	for range 4 {
		log.Write(&Record{ID: "1"})
	}
	err := log.Close(t.Context())
	require.ErrorIs(t, err, syscall.ENOSPC)
	require.ErrorContains(t, err, "3 records were lost")
	require.EqualValues(t, 3, testutil.ToFloat64(log.trouble.dropped))
}

func TestCloseFlushesAfterItsContextHasEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log, path := new(disk).start(t, plenty, quiet)
		log.Write(&Record{ID: "1"})
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		require.NoError(t, log.Close(ended))
		require.Equal(t, line("1"), readFile(t, path))
	})
}

func TestStuckTargetAndLoggerNeverBlockWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk, logged := disk{thaw: make(chan struct{})}, make(warnings)
		log, _ := disk.start(t, plenty, logged.logger())
		const surplus = 100
		record := &Record{ID: strings.Repeat("i", maxTextBytes)}
		fits := maxQueuedBytes / len(line(record.ID))
		for range fits + surplus {
			log.Write(record)
			synctest.Wait()
		}
		require.EqualValues(t, surplus, testutil.ToFloat64(log.trouble.dropped))
		require.Contains(t, <-logged, "dropped")

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		err := log.Close(ctx)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.ErrorContains(t, err, fmt.Sprintf("%d records were lost", fits))
		require.EqualValues(t, fits+surplus, testutil.ToFloat64(log.trouble.dropped))
		close(disk.thaw)
	})
}
