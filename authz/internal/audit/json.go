package audit

import "unicode/utf8"

// plain marks the bytes that stand for themselves in a JSON string.
var plain = func() (table [256]bool) {
	for b := ' '; b <= '~'; b++ {
		table[b] = b != '"' && b != '\\'
	}
	return table
}()

// AppendString appends s as a JSON string, quotes included. Beyond what JSON
// requires it escapes DEL, C1 controls, U+2028 and U+2029, which terminals and
// line splitters act on. Each byte of invalid UTF-8 becomes U+FFFD.
func AppendString(buffer []byte, s string) []byte {
	buffer = append(buffer, '"')
	for {
		length := 0
		for length < len(s) && plain[s[length]] {
			length++
		}
		buffer = append(buffer, s[:length]...)
		if length == len(s) {
			return append(buffer, '"')
		}
		character, width := utf8.DecodeRuneInString(s[length:])
		buffer = appendCharacter(buffer, character)
		s = s[length+width:]
	}
}

// appendCharacter appends a character that is not plain.
func appendCharacter(buffer []byte, c rune) []byte {
	const hex = "0123456789abcdef"
	switch {
	case c == '"':
		return append(buffer, `\"`...)
	case c == '\\':
		return append(buffer, `\\`...)
	case c == '\n':
		return append(buffer, `\n`...)
	case c == '\r':
		return append(buffer, `\r`...)
	case c == '\t':
		return append(buffer, `\t`...)
	case c <= '\u009f', c == '\u2028', c == '\u2029':
		return append(buffer, '\\', 'u', hex[c>>12&0xf], hex[c>>8&0xf], hex[c>>4&0xf], hex[c&0xf])
	default:
		return utf8.AppendRune(buffer, c)
	}
}
