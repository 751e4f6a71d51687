package audit

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

// IsStdout reports whether a target names standard output and not a file.
func IsStdout(target string) bool {
	return target == "stdout" || target == "-" || target == "/dev/stdout"
}

// file is the part of *os.File that the log uses.
type file interface {
	io.WriteCloser
	Stat() (fs.FileInfo, error)
	SetWriteDeadline(time.Time) error
}

var errNoReader = errors.New("the named pipe has no reader")

func openTarget(target string) (file, error) {
	if IsStdout(target) {
		return duplicateStdout()
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return nil, err
	}
	// Without O_NONBLOCK, opening a named pipe waits for a reader.
	opened, err := os.OpenFile(target, os.O_WRONLY|os.O_APPEND|os.O_CREATE|unix.O_NONBLOCK, 0o600)
	if err == nil {
		return opened, nil
	}
	if info, statErr := os.Stat(target); errors.Is(err, unix.ENXIO) && statErr == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		return nil, fmt.Errorf("%s: %w", target, errNoReader)
	}
	return nil, err
}

// duplicateStdout gives the log a descriptor of its own, because Go ends the
// process when a write to descriptor 1 finds that the reader has gone.
func duplicateStdout() (file, error) {
	const firstFreeDescriptor = 3
	stdout, err := os.Stdout.SyscallConn()
	if err != nil {
		return nil, err
	}
	var duplicate int
	var duplicateErr error
	err = stdout.Control(func(descriptor uintptr) {
		duplicate, duplicateErr = unix.FcntlInt(descriptor, unix.F_DUPFD_CLOEXEC, firstFreeDescriptor)
	})
	if err = errors.Join(err, duplicateErr); err != nil {
		return nil, fmt.Errorf("standard output: %w", err)
	}
	return os.NewFile(uintptr(duplicate), "stdout"), nil
}

// endsMidLine looks at the last byte of a regular file. If it cannot, it says
// yes: a blank line does less harm than two records on one.
func endsMidLine(path string, size int64) bool {
	if size == 0 {
		return false
	}
	reader, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return true
	}
	defer func() { _ = reader.Close() }()
	var last [1]byte
	_, err = reader.ReadAt(last[:], size-1)
	return err != nil || last[0] != '\n'
}
