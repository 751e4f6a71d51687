package spool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

const (
	segmentSuffix = ".segment"
	// reservedBytes leaves room for the journal, without which no revocation is acknowledged.
	reservedBytes = 32 << 20
)

// path pads the number, so that names sort by age.
func (s *Spool) path(g *segment) string {
	return filepath.Join(s.folder, fmt.Sprintf("%016x%s", g.number, segmentSuffix))
}

// load takes stock of what earlier processes left. Take deals with any damage.
func (s *Spool) load() error {
	files, err := os.ReadDir(s.folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		return err
	}
	var content []byte
	for _, file := range files {
		number, err := strconv.ParseUint(strings.TrimSuffix(file.Name(), segmentSuffix), 16, 63)
		g := &segment{number: number, sealed: true}
		if err != nil || filepath.Base(s.path(g)) != file.Name() {
			continue
		}
		s.next = number + 1
		info, err := file.Info()
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		g.size, g.oldest = min(info.Size(), 2*segmentBytes), info.ModTime()
		content, _ = s.read(content[:0], g)
		entries, _ := parse(content)
		if g.decisions = decisionsIn(entries); len(entries) > 0 {
			g.oldest = entries[0].Time
		}
		s.segments = append(s.segments, g)
		s.backlog.Bytes += g.size
		s.backlog.Decisions += g.decisions
	}
	return nil
}

// read appends as much of a sealed segment's file as can be read.
func (s *Spool) read(buffer []byte, g *segment) ([]byte, error) {
	file, err := os.Open(s.path(g))
	if err != nil {
		return buffer, err
	}
	defer file.Close()
	start := len(buffer)
	buffer = slices.Grow(buffer, int(g.size))
	length, err := io.ReadFull(file, buffer[start:start+int(g.size)])
	return buffer[:start+length], err
}

// isPassing tells a shortage in the process from a fault in the file.
func isPassing(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE) || errors.Is(err, syscall.ENOMEM)
}

// create writes a new segment file, or leaves none.
func (s *Spool) create(g *segment, content []byte) error {
	if err := os.MkdirAll(s.folder, 0o700); err != nil {
		return err
	}
	if free, size := s.space(s.folder); free < min(size/10, reservedBytes) {
		return fmt.Errorf("%s: the disk is nearly full", s.folder)
	}
	err := s.writeFile(s.path(g), os.O_CREATE|os.O_TRUNC, content)
	if err != nil {
		_ = os.Remove(s.path(g)) // What stays is at worst delivered twice, which control ignores.
	}
	return err
}

// space returns zeros for a file system that does not say.
func space(folder string) (free, size uint64) {
	var system syscall.Statfs_t
	if syscall.Statfs(folder, &system) != nil {
		return 0, 0
	}
	block := uint64(system.Bsize) //nolint:gosec // It is not negative.
	return system.Bavail * block, system.Blocks * block
}

func writeFile(path string, flags int, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}

// syncPath has nothing to do for a file that was delivered meanwhile.
func syncPath(path string) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
