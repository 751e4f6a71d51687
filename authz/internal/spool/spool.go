// Package spool queues batches of decisions in files, or in memory while there
// is no working disk. docs/spool.md describes what it promises.
package spool

import (
	"errors"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const (
	segmentBytes   = 1 << 20
	maxMemoryBytes = 32 << 20
)

// ErrFull refuses an entry. Old entries never give way, so that a flood of
// requests cannot erase the record of what came before it.
var ErrFull = errors.New("the spool is full")

// Spool is a bounded queue. One goroutine may append, one sync, and one take and remove.
type Spool struct {
	folder    string
	limit     int64
	log       *slog.Logger
	writeFile func(path string, flags int, data []byte) error
	space     func(folder string) (free, size uint64)
	// published can be read while a stuck disk holds the mutex.
	published atomic.Pointer[Backlog]

	mutex    sync.Mutex
	segments []*segment
	next     uint64
	backlog  Backlog
	scratch  []byte
}

type segment struct {
	number    uint64
	size      int64
	decisions int
	oldest    time.Time
	// memory is the content of a segment that has no file.
	memory []byte
	// A sealed segment takes no further entry.
	sealed, unsynced bool
}

// Backlog is what a spool holds.
type Backlog struct {
	Decisions int
	Bytes     int64
	// InMemory is the part of Bytes that would not outlast the process.
	InMemory int64
	// Oldest is zero if the spool is empty.
	Oldest time.Time
}

// Open resumes the spool in folder, which the caller has locked. With no folder it keeps to memory.
func Open(folder string, limit int64, log *slog.Logger) (*Spool, error) {
	s := &Spool{folder: folder, limit: limit, log: log, writeFile: writeFile, space: space}
	if folder != "" {
		if err := s.load(); err != nil {
			return nil, err
		}
	}
	s.publish()
	return s, nil
}

// Backlog never waits.
func (s *Spool) Backlog() Backlog { return *s.published.Load() }

func (s *Spool) publish() {
	backlog := s.backlog
	if len(s.segments) > 0 {
		backlog.Oldest = s.segments[0].oldest
	}
	s.published.Store(&backlog)
}

// Append copies an entry to the end of the queue, or returns ErrFull. What the
// disk refuses is held in memory; Sync tries again, and reports the cause.
func (s *Spool) Append(entry Entry) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer s.publish()
	if s.backlog.Bytes+int64(len(magic))+entry.frameSize() > s.limit {
		return ErrFull
	}
	s.scratch = appendFrame(append(s.scratch[:0], magic...), entry)
	g := s.unsealed()
	if g == nil || !s.extend(g, s.scratch[len(magic):]) {
		if g = s.begin(s.scratch); g == nil {
			return ErrFull
		}
		g.oldest = entry.Time
	}
	g.decisions += entry.Decisions
	s.backlog.Decisions += entry.Decisions
	return nil
}

func (s *Spool) unsealed() *segment {
	if last := len(s.segments) - 1; last >= 0 && !s.segments[last].sealed {
		return s.segments[last]
	}
	return nil
}

// extend seals a segment that cannot take the frame, whose file may now end in part of it.
func (s *Spool) extend(g *segment, frame []byte) (ok bool) {
	if g.memory != nil {
		ok = s.hold(g, frame)
	} else {
		ok = s.writeFile(s.path(g), os.O_APPEND, frame) == nil
	}
	if ok {
		s.grow(g, len(frame))
	} else {
		g.sealed = true
	}
	return ok
}

// begin returns nil if neither the disk nor memory has room.
func (s *Spool) begin(content []byte) *segment {
	g := &segment{number: s.next}
	if onDisk := s.folder != "" && s.create(g, content) == nil; !onDisk && !s.hold(g, content) {
		return nil
	}
	s.segments, s.next = append(s.segments, g), s.next+1
	s.grow(g, len(content))
	return g
}

func (s *Spool) hold(g *segment, data []byte) bool {
	if s.backlog.InMemory+int64(len(data)) > maxMemoryBytes {
		return false
	}
	g.memory = append(g.memory, data...)
	s.backlog.InMemory += int64(len(data))
	return true
}

func (s *Spool) grow(g *segment, length int) {
	g.size += int64(length)
	s.backlog.Bytes += int64(length)
	g.sealed, g.unsynced = g.size >= segmentBytes, true
}

// Sync makes durable all that has been appended and not yet removed.
func (s *Spool) Sync() error {
	if s.folder == "" {
		return nil
	}
	paths, err := s.writeOut()
	if len(paths) > 0 {
		paths = append(paths, s.folder)
	}
	for _, path := range paths {
		err = errors.Join(err, syncPath(path))
	}
	return err
}

// writeOut moves segments from memory to the disk, and returns the files that need a sync.
func (s *Spool) writeOut() (paths []string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer s.publish()
	for _, g := range s.segments {
		if g.memory != nil && err == nil {
			if err = s.create(g, g.memory); err == nil {
				s.backlog.InMemory -= g.size
				g.memory = nil
			}
		}
		if g.memory == nil && g.unsynced {
			paths, g.unsynced = append(paths, s.path(g)), false
		}
	}
	return paths, err
}
