package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// utf16Reader converts UTF-16 to UTF-8. The x/text decoder would replace a
// broken unit with U+FFFD, which is valid text and so would hide the damage.
type utf16Reader struct {
	source  *bufio.Reader
	order   binary.ByteOrder
	decoded bytes.Buffer
}

const notUTF8 = 0xff

func (r *utf16Reader) Read(p []byte) (int, error) {
	// Stopping at the end of what has arrived keeps an interactive stream moving.
	for r.decoded.Len() == 0 || r.decoded.Len() < len(p) && r.source.Buffered() >= 4 {
		if err := r.decodeCharacter(); err != nil {
			return 0, err
		}
	}
	return r.decoded.Read(p)
}

func (r *utf16Reader) decodeCharacter() error {
	units, err := r.source.Peek(2)
	if len(units) == 1 && errors.Is(err, io.EOF) {
		return r.reject(1)
	}
	if err != nil {
		return err
	}
	character := rune(r.order.Uint16(units))
	if utf16.IsSurrogate(character) {
		if units, _ = r.source.Peek(4); len(units) < 4 {
			return r.reject(2)
		}
		if character = utf16.DecodeRune(character, rune(r.order.Uint16(units[2:]))); character == utf8.RuneError {
			return r.reject(2)
		}
	}
	r.decoded.WriteRune(character)
	_, err = r.source.Discard(len(units))
	return err
}

func (r *utf16Reader) reject(length int) error {
	r.decoded.WriteByte(notUTF8)
	_, err := r.source.Discard(length)
	return err
}
