package wire

import (
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf8"
)

// Every field number of a CheckResponse is under 16, so a tag is one byte.

// beginMessage opens an embedded message, leaving one byte for its length. It
// returns where the content starts, for endMessage.
func beginMessage(buffer []byte, number byte) (extended []byte, start int) {
	buffer = append(buffer, number<<3|byte(delimited), 0)
	return buffer, len(buffer)
}

func endMessage(buffer []byte, start int) []byte {
	length := uint(len(buffer[start:]))
	if length >= 0x80 {
		return widenLength(buffer, start)
	}
	buffer[start-1] = byte(length)
	return buffer
}

func widenLength(buffer []byte, start int) []byte {
	var length [binary.MaxVarintLen64]byte
	width := binary.PutUvarint(length[:], uint64(len(buffer[start:])))
	return slices.Replace(buffer, start-1, start, length[:width]...)
}

func appendVarint(buffer []byte, number byte, value uint64) []byte {
	return binary.AppendUvarint(append(buffer, number<<3|byte(varint)), value)
}

func appendText(buffer []byte, number byte, text string) []byte {
	buffer = binary.AppendUvarint(append(buffer, number<<3|byte(delimited)), uint64(len(text)))
	return append(buffer, text...)
}

// validText keeps Envoy from rejecting the whole answer, which it would treat
// as an outage and, if it fails open, as a permit.
func validText(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}

func headerText(text string) string {
	for i := range len(text) {
		if text[i] < ' ' || text[i] >= utf8.RuneSelf {
			return strings.Map(keepOnOneLine, validText(text))
		}
	}
	return text
}

func keepOnOneLine(character rune) rune {
	if character == 0 || character == '\r' || character == '\n' {
		return utf8.RuneError
	}
	return character
}
