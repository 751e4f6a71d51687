package statedir

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
)

// A file is this line and then frames: a length and a CRC-32 of four
// big-endian bytes each, and that many bytes. The number is the format's version.
const magic = "portcullis-state 1\n"

const frameHeader = 8

func appendFrame(buffer, content []byte) []byte {
	buffer = binary.BigEndian.AppendUint32(buffer, uint32(len(content))) //nolint:gosec // A message is at most 256 MiB.
	buffer = binary.BigEndian.AppendUint32(buffer, crc32.ChecksumIEEE(content))
	return append(buffer, content...)
}

// readFrames returns every frame or an error. It salvages nothing, since what
// is left of a damaged journal is an older state, with its revoked grants.
func readFrames(path string) (frames [][]byte, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	data, ok := bytes.CutPrefix(data, []byte(magic))
	if !ok {
		return nil, fmt.Errorf("%s is damaged, or was written by a later version", path)
	}
	for len(data) > 0 {
		if len(data) < frameHeader || int64(binary.BigEndian.Uint32(data)) > int64(len(data)-frameHeader) {
			return nil, fmt.Errorf("%s is cut short", path)
		}
		end := frameHeader + int(binary.BigEndian.Uint32(data))
		if crc32.ChecksumIEEE(data[frameHeader:end]) != binary.BigEndian.Uint32(data[4:]) {
			return nil, fmt.Errorf("%s is damaged", path)
		}
		frames, data = append(frames, data[frameHeader:end]), data[end:]
	}
	return frames, nil
}

func writeFrames(path string, frames ...[]byte) error {
	size := len(magic)
	for _, frame := range frames {
		size += frameHeader + len(frame)
	}
	data := append(make([]byte, 0, size), magic...)
	for _, frame := range frames {
		data = appendFrame(data, frame)
	}
	return replaceFile(path, data)
}

// replaceFile leaves the old content or the new after a crash, never a mixture.
func replaceFile(path string, data []byte) error {
	staged := path + ".new"
	if err := writeAndSync(staged, os.O_CREATE|os.O_TRUNC, data); err != nil {
		_ = os.Remove(staged) // It only wastes space.
		return err
	}
	if err := os.Rename(staged, path); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(path))
}

func writeAndSync(path string, flags int, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
