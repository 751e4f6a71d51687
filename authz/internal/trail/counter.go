package trail

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	sharedMemory  = "/dev/shm"
	counterPrefix = "portcullis-audit."
	counterBytes  = 8
	// counterLifetime is how long the count of a killed sidecar waits for it to start again.
	counterLifetime = 24 * time.Hour
)

// counter holds the number of decisions in a mapped file, so that it outlasts a
// kill and costs a check no system call. The file is locked while its process lives.
type counter struct {
	file    *os.File
	mapping []byte
}

// newCounter accepts only a folder in memory: a store to a mapping of a disk can wait for that disk.
func newCounter(folder, sidecar, stream string) (*counter, error) {
	const tmpfsMagic = 0x01021994
	var system unix.Statfs_t
	if err := unix.Statfs(folder, &system); err != nil || system.Type != tmpfsMagic {
		return nil, errors.Join(fmt.Errorf("%s is not a tmpfs", folder), err)
	}
	file, err := os.OpenFile(filepath.Join(folder, counterPrefix+sidecar+"."+stream), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	c := &counter{file: file}
	// This may wait a moment for another sidecar's findOrphans.
	if err = unix.Flock(int(file.Fd()), unix.LOCK_EX); err == nil {
		// The write allocates the page. On a full tmpfs, a first store would be a SIGBUS.
		_, err = file.Write(make([]byte, counterBytes))
	}
	if err == nil {
		c.mapping, err = unix.Mmap(int(file.Fd()), 0, counterBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	return c, nil
}

func (c *counter) value() *atomic.Uint64 {
	return (*atomic.Uint64)(unsafe.Pointer(&c.mapping[0])) //nolint:gosec // A mapping is aligned, and never moves.
}

// touch puts off the sweep, since a store through the mapping does not count as a change.
func (c *counter) touch() {
	_ = os.Chtimes(c.file.Name(), time.Time{}, time.Now()) // At worst a kill's loss is unknown.
}

func (c *counter) close() error { return errors.Join(unix.Munmap(c.mapping), c.file.Close()) }

// orphan is the counter of a process that has ended.
type orphan struct {
	path, sidecar, stream string
	count                 uint64
	changed               time.Time
}

// findOrphans believes only this user's files, since anyone may write to the folder.
func findOrphans(folder string) (orphans []orphan) {
	files, _ := os.ReadDir(folder) // Without the folder there are none.
	for _, file := range files {
		name, ours := strings.CutPrefix(file.Name(), counterPrefix)
		o := orphan{path: filepath.Join(folder, file.Name())}
		o.sidecar, o.stream, _ = strings.Cut(name, ".")
		if ours && file.Type().IsRegular() && isStreamID(o.stream) && o.read() {
			orphans = append(orphans, o)
		}
	}
	return orphans
}

func (o *orphan) read() bool {
	file, err := os.OpenFile(o.path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer file.Close()
	var status unix.Stat_t
	if unix.Fstat(int(file.Fd()), &status) != nil || int(status.Uid) != os.Geteuid() {
		return false
	}
	// The shared lock fails while the owner lives.
	if unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB) != nil {
		return false
	}
	var content [counterBytes]byte
	_, err = io.ReadFull(file, content[:])
	o.count, o.changed = binary.NativeEndian.Uint64(content[:]), time.Unix(status.Mtim.Unix())
	return err == nil
}
