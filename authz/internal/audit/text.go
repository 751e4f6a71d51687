package audit

import (
	"strings"
	"unicode/utf8"
)

// cut shortens a text to maxTextBytes, between characters.
func cut(text string) string {
	if len(text) <= maxTextBytes {
		return text
	}
	end := maxTextBytes
	for end > maxTextBytes-(utf8.UTFMax-1) && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end]
}

// Storable returns a text that protobuf and Postgres both take, and whether it had to be changed.
func Storable(text string) (_ string, changed bool) {
	if len(text) <= maxTextBytes && strings.IndexByte(text, 0) < 0 && utf8.ValidString(text) {
		return text, false
	}
	// Map also turns each byte of invalid UTF-8 into U+FFFD, which lengthens the text.
	return cut(strings.Map(func(character rune) rune {
		if character == 0 {
			return utf8.RuneError
		}
		return character
	}, cut(text))), true
}
