// Package rawjson steps through JSON text without decoding what it passes.
// The text must already have passed json.Valid.
package rawjson

import (
	"encoding/json"
	"iter"
	"strings"
)

// IsSeparator reports whether b can stand between two values.
func IsSeparator(b byte) bool {
	return b <= ' ' || b == ',' || b == ':'
}

// Cut splits text after the value that it starts with.
func Cut(text string) (value, rest string) {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b == '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case b == '{' || b == '[':
			depth++
		case depth == 0 && (b == '}' || b == ']' || IsSeparator(b)):
			return text[:i], text[i:]
		case b == '}' || b == ']':
			depth--
		}
	}
	return text, ""
}

// Items yields the elements of a list, or the keys and values of an object in turn.
func Items(container string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := container[1 : len(container)-1]; rest != ""; {
			if IsSeparator(rest[0]) {
				rest = rest[1:]
				continue
			}
			var item string
			if item, rest = Cut(rest); !yield(item) {
				return
			}
		}
	}
}

// Unquote returns the text of a JSON string.
func Unquote(quoted string) string {
	if !strings.Contains(quoted, `\`) {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(quoted), &text) // It is known to be valid.
	return text
}
