package spool

import (
	"os"
	"slices"
)

// Parcel is the front of the queue: at most 3 MiB.
type Parcel struct {
	// Entries are valid until the parcel is filled again.
	Entries []Entry
	// Damaged counts the decisions that were in the backlog and can no longer be read.
	Damaged int
	// Last says that nothing else was in the spool.
	Last bool

	segments int
	buffer   []byte
}

// Take fills parcel with the oldest entries. They stay in the spool until Remove.
func (s *Spool) Take(parcel *Parcel) error {
	front, last := s.sealFront()
	*parcel = Parcel{Entries: parcel.Entries[:0], Last: last, segments: len(front), buffer: parcel.buffer[:0]}
	for _, g := range front {
		content := g.memory
		var err error
		if content == nil {
			start := len(parcel.buffer)
			if parcel.buffer, err = s.read(parcel.buffer, &g); isPassing(err) {
				return err
			}
			content = parcel.buffer[start:]
		}
		entries, intact := parse(content)
		if !intact || err != nil {
			s.log.Warn("part of the audit spool cannot be read; control will count it as a gap", "file", s.path(&g), "error", err)
		}
		parcel.Entries = append(parcel.Entries, entries...)
		parcel.Damaged += max(0, g.decisions-decisionsIn(entries))
	}
	return nil
}

// sealFront returns copies, which can be read without the mutex. Sealing lets a
// delivery remove whole files, so that no offset has to be kept.
func (s *Spool) sealFront() (front []segment, last bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var size int64
	for _, g := range s.segments {
		if size >= segmentBytes {
			return front, false
		}
		g.sealed = true
		front, size = append(front, *g), size+g.size
	}
	return front, true
}

// Remove drops what the latest Take gave.
func (s *Spool) Remove(parcel *Parcel) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer s.publish()
	for _, g := range s.segments[:parcel.segments] {
		s.backlog.Bytes -= g.size
		s.backlog.Decisions -= g.decisions
		if g.memory != nil {
			s.backlog.InMemory -= g.size
		} else {
			_ = os.Remove(s.path(g)) // What stays is delivered again at the next start, which control ignores.
		}
	}
	s.segments, parcel.segments = slices.Delete(s.segments, 0, parcel.segments), 0
}

func decisionsIn(entries []Entry) (count int) {
	for _, entry := range entries {
		count += entry.Decisions
	}
	return count
}
