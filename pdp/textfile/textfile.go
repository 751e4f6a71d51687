// Package textfile reads text the way people's editors and shells save it.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"unicode/utf8"
)

// Read returns a file's text as Decode does. It refuses a file of more than
// limit bytes. Its errors name the file.
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()

	tooLarge := fmt.Errorf("%s: the file is larger than the limit of %d MiB", path, limit>>20)
	var data bytes.Buffer
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > limit {
			return nil, tooLarge
		}
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(file, limit+1)); err != nil {
		return nil, err
	}
	if int64(data.Len()) > limit {
		return nil, tooLarge
	}
	text, err := Decode(data.Bytes())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode returns UTF-8 or UTF-16 data as UTF-8 without a byte-order mark.
// Other encodings are refused, because a guess could change a name.
func Decode(data []byte) ([]byte, error) {
	order, mark := detect(data)
	text := data[mark:]
	if order != nil {
		// Reading from memory cannot fail.
		text, _ = io.ReadAll(NewReader(bytes.NewReader(data)))
	}
	if utf8.Valid(text) && bytes.IndexByte(text, 0) < 0 {
		return text, nil
	}
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			break
		}
	}
	return nil, fmt.Errorf("line %d is not UTF-8 or UTF-16 text; save the file as UTF-8", number)
}

// NewReader is Decode for a stream. Bytes that do not decode come out as
// invalid UTF-8, for the caller to report with their line.
func NewReader(r io.Reader) io.Reader {
	source := bufio.NewReader(r)
	head, _ := source.Peek(len(utf8Mark)) // A read error comes back at the next Read.
	order, mark := detect(head)
	_, _ = source.Discard(mark)
	if order == nil {
		return source
	}
	return &utf16Reader{source: source, order: order}
}

const utf8Mark = "\xef\xbb\xbf"

// detect returns the UTF-16 byte order, or nil for UTF-8, and the length of
// the mark. Unmarked UTF-16 shows by the zero half of its first character.
func detect(head []byte) (order binary.ByteOrder, mark int) {
	switch {
	case bytes.HasPrefix(head, []byte(utf8Mark)):
		return nil, len(utf8Mark)
	case len(head) < 2:
		return nil, 0
	case head[0] == 0xff && head[1] == 0xfe:
		return binary.LittleEndian, 2
	case head[0] == 0xfe && head[1] == 0xff:
		return binary.BigEndian, 2
	case head[0] != 0 && head[1] == 0:
		return binary.LittleEndian, 0
	case head[0] == 0 && head[1] != 0:
		return binary.BigEndian, 0
	}
	return nil, 0
}
