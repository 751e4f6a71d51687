package audit

import (
	"bytes"
	"io"
	"sync"
	"time"
)

// atomicPipeBytes is PIPE_BUF on Linux. A larger write to a pipe can be split
// by another writer's, such as the process log under 2>&1.
const atomicPipeBytes = 4096

// sink writes whole lines to the target. Apart from interrupt, its methods are
// for one goroutine.
type sink struct {
	target string
	open   func(target string) (file, error)

	regular bool
	// midLine is true while the target ends in part of a line.
	midLine bool

	mu   sync.Mutex // Orders changes of file with interrupt.
	file file
}

// reopen switches to the file now at the target. On failure the old one stays.
func (s *sink) reopen() error {
	opened, err := s.open(s.target)
	if err != nil {
		return err
	}
	info, err := opened.Stat()
	if err != nil {
		_ = opened.Close()
		return err
	}
	s.regular = info.Mode().IsRegular()
	if s.regular && !IsStdout(s.target) {
		s.midLine = endsMidLine(s.target, info.Size())
	}
	_ = s.replace(opened) // Nothing can be done for a file that has been rotated away.
	return nil
}

// write writes some of the lines and returns the length of those that are now
// complete in the target. A line that was torn is to be written again in full.
func (s *sink) write(lines []byte) (int, error) {
	if s.file == nil {
		if err := s.reopen(); err != nil {
			return 0, err
		}
	}
	if s.midLine {
		if _, err := s.writeOnce([]byte{'\n'}); err != nil {
			return 0, err
		}
	}
	if !s.regular {
		lines = firstLines(lines, atomicPipeBytes)
	}
	written, err := s.writeOnce(lines)
	if written < len(lines) && lines[written] == '\n' {
		written++ // The record is whole, and midLine sees to its newline.
	}
	return bytes.LastIndexByte(lines[:written], '\n') + 1, err
}

// writeOnce closes the file after a failure, so that the next write opens the
// target afresh. That cures a stale mount or a pipe whose reader was replaced.
func (s *sink) writeOnce(data []byte) (int, error) {
	written, err := s.file.Write(data)
	if written > 0 {
		s.midLine = !bytes.HasSuffix(data[:written], []byte{'\n'})
	}
	if err == nil && written < len(data) {
		err = io.ErrShortWrite
	}
	if err != nil {
		_ = s.close()
	}
	return written, err
}

// firstLines returns the lines that fit in limit bytes, or else the first one.
func firstLines(lines []byte, limit int) []byte {
	last := bytes.LastIndexByte(lines[:min(limit, len(lines))], '\n')
	if last < 0 {
		last = bytes.IndexByte(lines, '\n')
	}
	return lines[:last+1]
}

// interrupt ends a blocked write, if the file is of a kind that allows it.
func (s *sink) interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file != nil {
		_ = s.file.SetWriteDeadline(time.Now())
	}
}

func (s *sink) close() error { return s.replace(nil) }

func (s *sink) replace(next file) error {
	s.mu.Lock()
	previous := s.file
	s.file = next
	s.mu.Unlock()
	if previous == nil {
		return nil
	}
	return previous.Close()
}
