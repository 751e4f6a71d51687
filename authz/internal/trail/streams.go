package trail

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// mark says how far a stream has got: each decision below end is in the spool,
// delivered or lost. Sent after the spool's content, it shows control a loss
// that no later batch would.
type mark struct {
	stream string
	end    uint64
	ending syncv1.Ending
	// counter is the path of the stream's counter, or empty.
	counter string
}

func (m mark) batch() []byte {
	return appendNumber(appendHeader(nil, m.stream, m.end, m.end), batchEnding, uint64(m.ending)) //nolint:gosec // No ending is negative.
}

// isNews is false for a stream that is known to have no decisions.
func (m mark) isNews() bool { return m.end > 0 || m.ending == syncv1.Ending_ENDING_UNKNOWN }

const (
	markSuffix = ".stream"
	// A mark's file never changes its length, so it can be rewritten on a full disk.
	markFormat = "portcullis-stream 1\n%020d %d"
)

func (m mark) text() string {
	text := fmt.Sprintf(markFormat, m.end, m.ending)
	return fmt.Sprintf("%s %08x\n", text, crc32.ChecksumIEEE([]byte(text)))
}

// register is the folder with a file for each stream whose end control has not
// been told. The empty register stores nothing.
type register string

func (r register) path(m mark) string { return filepath.Join(string(r), m.stream+markSuffix) }

// save syncs only an ending, after which the counter is no longer needed.
func (r register) save(m mark) error {
	if r == "" {
		return nil
	}
	if err := os.MkdirAll(string(r), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(r.path(m), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	if _, err = file.WriteString(m.text()); err == nil && m.ending != syncv1.Ending_ENDING_UNSPECIFIED {
		if err = file.Sync(); err == nil {
			remove(m.counter)
		}
	}
	return errors.Join(err, file.Close())
}

func (r register) forget(m mark) {
	if r != "" {
		remove(m.counter)
		remove(r.path(m))
	}
}

// remove ignores a failure: at worst an ending is reported twice.
func remove(path string) {
	if path != "" {
		_ = os.Remove(path)
	}
}

// read gives a damaged file's stream no decisions and no ending.
func (r register) read() map[string]mark {
	marks := map[string]mark{}
	files, _ := os.ReadDir(string(r)) // The spool has just read the same folder, and reports a fault.
	for _, file := range files {
		stream, isMark := strings.CutSuffix(file.Name(), markSuffix)
		if !isMark || !isStreamID(stream) || !file.Type().IsRegular() {
			continue
		}
		m := mark{stream: stream}
		text, _ := os.ReadFile(r.path(m))
		if _, err := fmt.Sscanf(string(text), markFormat, &m.end, &m.ending); err != nil || m.text() != string(text) {
			m = mark{stream: stream}
		}
		marks[stream] = m
	}
	return marks
}

// endEarlier ends the streams of this sidecar's earlier processes, and sweeps
// away the counters that nobody came back for.
func (r register) endEarlier(counters, sidecar string) (ended []mark) {
	if r == "" {
		return nil
	}
	marks := r.read()
	for _, o := range findOrphans(counters) {
		// A full disk may have kept the stream out of the register.
		if m, known := marks[o.stream]; known || o.sidecar == sidecar {
			if m.ending == syncv1.Ending_ENDING_UNSPECIFIED {
				m = mark{stream: o.stream, end: o.count, ending: syncv1.Ending_ENDING_KILLED}
			}
			m.counter = o.path
			marks[o.stream] = m
		} else if time.Since(o.changed) > counterLifetime {
			remove(o.path)
		}
	}
	for _, m := range marks {
		if m.ending == syncv1.Ending_ENDING_UNSPECIFIED {
			m.ending = syncv1.Ending_ENDING_UNKNOWN
		}
		if !m.isNews() {
			r.forget(m)
			continue
		}
		if m.counter != "" {
			_ = r.save(m) // If that fails, the counter stays and tells the next start the same.
		}
		ended = append(ended, m)
	}
	return ended
}

func isStreamID(text string) bool {
	id, err := uuid.Parse(text)
	return err == nil && id.String() == text
}
