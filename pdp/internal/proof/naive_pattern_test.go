package proof

import (
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp"
)

type patternFit int

const (
	noFit patternFit = iota
	fitsIgnoringCase
	fitsExactly
)

// piece is literal text or, when that is empty, a wildcard that may have a name.
type piece struct{ literal, name string }

// firstFit prefers an exact match by any pattern to one that ignores case.
func (t trial) firstFit(patterns ...string) (pdp.Attributes, patternFit) {
	for _, fit := range []patternFit{fitsExactly, fitsIgnoringCase} {
		for _, pattern := range patterns {
			if captures, ok := t.match(pattern, fit); ok {
				return captures, fit
			}
		}
	}
	return nil, noFit
}

func (t trial) match(pattern string, fit patternFit) (pdp.Attributes, bool) {
	parts, path := segments(pattern), t.path
	if last := len(parts) - 1; last >= 0 && parts[last] == "*" {
		parts, path = parts[:last], path[:min(last, len(path))]
	}
	if len(parts) != len(path) {
		return nil, false
	}
	captures := pdp.Attributes{}
	for i, part := range parts {
		if !matchPieces(t.pieces(part), t.inModelCase(path[i]), fit, captures) {
			return nil, false
		}
	}
	return captures, true
}

func matchPieces(pieces []piece, text string, fit patternFit, captures pdp.Attributes) bool {
	if len(pieces) == 0 {
		return text == ""
	}
	first := pieces[0]
	for end := 1; end <= len(text); end++ {
		taken := text[:end]
		takes := first.literal == "" && utf8.ValidString(taken) ||
			first.literal == taken ||
			fit == fitsIgnoringCase && lowerASCII(first.literal) == lowerASCII(taken)
		if takes && matchPieces(pieces[1:], text[end:], fit, captures) {
			if first.name != "" {
				captures[first.name] = taken
			}
			return true
		}
	}
	return false
}

func (t trial) pieces(part string) []piece {
	var pieces []piece
	for part != "" {
		var next piece
		switch part[0] {
		case '*':
			part = part[1:]
		case '{':
			next.name, part, _ = strings.Cut(part[1:], "}")
		default:
			end := strings.IndexAny(part+"*", "*{")
			next.literal, part = t.inModelCase(decodeValidEscapes(part[:end])), part[end:]
		}
		pieces = append(pieces, next)
	}
	return pieces
}

// literalLength counts a pattern's characters outside wildcards and slashes.
func (t trial) literalLength(pattern string) int {
	length := 0
	for _, part := range segments(pattern) {
		for _, p := range t.pieces(part) {
			length += utf8.RuneCountInString(p.literal)
		}
	}
	return length
}

func (t trial) inModelCase(text string) string {
	if t.model.Paths == "ignore-case" {
		return strings.ToLower(text)
	}
	return text
}

func decodeValidEscapes(text string) string {
	before, after, found := strings.Cut(text, "%")
	if !found || len(after) < 2 {
		return text
	}
	if decoded, err := url.PathUnescape("%" + after[:2]); err == nil {
		return before + decoded + decodeValidEscapes(after[2:])
	}
	return before + "%" + decodeValidEscapes(after)
}

func lowerASCII(text string) string {
	lowered := []byte(text)
	for i, c := range lowered {
		if 'A' <= c && c <= 'Z' {
			lowered[i] = c - 'A' + 'a'
		}
	}
	return string(lowered)
}
