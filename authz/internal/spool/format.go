package spool

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"time"
)

// A segment is this line and then frames. The number is the format's version.
const magic = "portcullis-spool 1\n"

// A frame starts with big-endian numbers: a CRC-32 of all its other bytes (4),
// the data's length (4), the count of decisions (4) and microseconds since 1970 (8).
const frameHeader = 20

// Entry is one batch.
type Entry struct {
	// Data is at most 512 KiB.
	Data      []byte
	Decisions int
	// Time is that of the first decision.
	Time time.Time
}

func (e Entry) frameSize() int64 { return int64(frameHeader + len(e.Data)) }

//nolint:gosec // A batch is small, and parse turns the time back.
func appendFrame(buffer []byte, entry Entry) []byte {
	start := len(buffer)
	buffer = binary.BigEndian.AppendUint32(buffer, 0)
	buffer = binary.BigEndian.AppendUint32(buffer, uint32(len(entry.Data)))
	buffer = binary.BigEndian.AppendUint32(buffer, uint32(entry.Decisions))
	buffer = binary.BigEndian.AppendUint64(buffer, uint64(entry.Time.UnixMicro()))
	buffer = append(buffer, entry.Data...)
	binary.BigEndian.PutUint32(buffer[start:], crc32.ChecksumIEEE(buffer[start+4:]))
	return buffer
}

// parse returns the entries whose checksums hold, and whether that is all of the segment.
func parse(segment []byte) (entries []Entry, intact bool) {
	frames, intact := bytes.CutPrefix(segment, []byte(magic))
	if !intact {
		return nil, false
	}
	for len(frames) >= frameHeader {
		end := frameHeader + int64(binary.BigEndian.Uint32(frames[4:]))
		if end > int64(len(frames)) {
			break
		}
		if crc32.ChecksumIEEE(frames[4:end]) == binary.BigEndian.Uint32(frames) {
			entries = append(entries, Entry{
				Data:      frames[frameHeader:end],
				Decisions: int(binary.BigEndian.Uint32(frames[8:])),
				Time:      time.UnixMicro(int64(binary.BigEndian.Uint64(frames[12:]))), //nolint:gosec // As appendFrame wrote it.
			})
		} else {
			intact = false
		}
		frames = frames[end:]
	}
	return entries, intact && len(frames) == 0
}
