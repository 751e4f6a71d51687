// Package statedir keeps on disk what a sidecar needs to restart without control.
package statedir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/google/uuid"
)

// Dir is a state folder that this process has locked. The nil Dir stores
// nothing. Its journal, records and watch list may each be used by one goroutine at a time.
type Dir struct {
	path string
	lock *os.File
	// full and appended are the journal's sizes. full is zero while nothing may be appended.
	full, appended int
}

// Open creates the folder if need be. An empty path gives the nil Dir.
func Open(path string) (*Dir, error) {
	if path == "" {
		return nil, nil
	}
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(path, "lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		return nil, errors.Join(fmt.Errorf("%s is in use by another sidecar; each needs its own: %w", path, err), lock.Close())
	}
	return &Dir{path: path, lock: lock}, nil
}

// Close unlocks the folder.
func (d *Dir) Close() error {
	if d == nil {
		return nil
	}
	return d.lock.Close()
}

// ID names the sidecar to control. It lasts as long as the folder, so that a
// restarted sidecar takes its own place in the fleet.
func (d *Dir) ID() (string, error) {
	if d != nil {
		stored, _ := os.ReadFile(filepath.Join(d.path, "id")) // Without one, it gets a new one.
		if id, err := uuid.Parse(strings.TrimSpace(string(stored))); err == nil {
			return id.String(), nil
		}
	}
	return d.NewID()
}

// NewID replaces the id. The new one is good for this process even if it cannot be stored.
func (d *Dir) NewID() (string, error) {
	id := uuid.NewString()
	if d == nil {
		return id, nil
	}
	return id, replaceFile(filepath.Join(d.path, "id"), []byte(id+"\n"))
}

func (d *Dir) journal() string { return filepath.Join(d.path, "journal") }

// ReadJournal returns a full update and those that followed it, or nothing if there is no journal.
func (d *Dir) ReadJournal() ([][]byte, error) { return d.read("journal") }

// StartJournal durably replaces the journal with one full update.
func (d *Dir) StartJournal(update []byte) error {
	if d == nil {
		return nil
	}
	d.full, d.appended = len(update), 0
	return d.dropJournalAfter(writeFrames(d.journal(), update))
}

// Append durably adds an update to a journal that this process started.
func (d *Dir) Append(update []byte) error {
	if d == nil {
		return nil
	}
	if d.full == 0 {
		return errors.New("the journal has to be started anew")
	}
	d.appended += len(update)
	return d.dropJournalAfter(writeAndSync(d.journal(), os.O_APPEND, appendFrame(nil, update)))
}

// dropJournalAfter keeps a restart from using a journal that has missed an update.
func (d *Dir) dropJournalAfter(failure error) error {
	if failure == nil {
		return nil
	}
	d.full = 0
	if err := os.Remove(d.journal()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(failure, err)
	}
	return failure
}

// JournalIsLong reports whether it is time for a full update, which keeps a restart quick.
func (d *Dir) JournalIsLong() bool {
	const slack = 256 << 10
	return d != nil && d.appended > 4*d.full+slack
}

// ReadRecords returns what WriteRecords last wrote, or nothing.
func (d *Dir) ReadRecords() ([][]byte, error) { return d.read("records") }

// WriteRecords replaces the stored records.
func (d *Dir) WriteRecords(records [][]byte) error {
	if d == nil {
		return nil
	}
	return writeFrames(filepath.Join(d.path, "records"), records...)
}

// ReadWatchList returns what WriteWatchList last wrote, or nothing.
func (d *Dir) ReadWatchList() ([][]byte, error) { return d.read("watches") }

// WriteWatchList replaces the stored watch list.
func (d *Dir) WriteWatchList(list []byte) error {
	if d == nil {
		return nil
	}
	return writeFrames(filepath.Join(d.path, "watches"), list)
}

// SpoolFolder returns the place for decisions on their way to control, or "" for the nil Dir.
func (d *Dir) SpoolFolder() string {
	if d == nil {
		return ""
	}
	return filepath.Join(d.path, "spool")
}

func (d *Dir) read(name string) ([][]byte, error) {
	if d == nil {
		return nil, nil
	}
	frames, err := readFrames(filepath.Join(d.path, name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return frames, err
}
