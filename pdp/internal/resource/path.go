// Package resource reads resource paths and matches them against patterns.
package resource

import (
	"errors"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The ways in which a path is ambiguous. None quotes the path, so that the
// text is safe to show anywhere.
var (
	errEscape        = errors.New("the path has a malformed percent escape")
	errSlash         = errors.New("the path has an encoded slash")
	errBackslash     = errors.New("the path has a backslash")
	errControl       = errors.New("the path has a control character")
	errEncoding      = errors.New("the path is not UTF-8")
	errDoubleEncoded = errors.New("the path has a twice-encoded dot, slash or backslash")
	errDots          = errors.New("the path has a . or .. segment")
)

// Options says how to read a path.
type Options struct {
	EncodedSlashes bool
	LowerCase      bool
}

// Path is a resource split into decoded segments. Reusing one saves allocation.
type Path struct {
	readings [][]string
	segments []string
}

// special marks the bytes that end a segment or take it off the quick route.
var special = func() (marks [256]bool) {
	for b := range marks {
		marks[b] = b < ' ' || b >= 0x7f || strings.ContainsRune(`%\;/?#`, rune(b))
	}
	return marks
}()

// Parse reads text, or says why it is ambiguous.
func (p *Path) Parse(text string, options Options) error {
	p.Forget()
	var parameters, slashes bool
	for start := 0; start < len(text); {
		end, plain := start, true
		for end < len(text) && !special[text[end]] {
			end++
		}
		for ; end < len(text) && text[end] != '/'; end++ {
			if text[end] == '?' || text[end] == '#' {
				text = text[:end]
				break
			}
			plain = false
		}
		segment := text[start:end]
		start = end + 1
		switch {
		case segment == "":
			continue
		case !plain:
			var err error
			if segment, err = decodeSegment(segment, options.EncodedSlashes); err != nil {
				return err
			}
			parameters = parameters || strings.Contains(segment, ";")
			slashes = slashes || strings.Contains(segment, "/")
		case segment == "." || segment == "..":
			return errDots
		}
		if options.LowerCase {
			segment = strings.ToLower(segment)
		}
		p.segments = append(p.segments, segment)
	}
	p.addReadings(parameters, slashes)
	return nil
}

// Readings returns every list of segments that a back end might take the path
// for, starting with the path as it stands. It is valid until the next Parse.
func (p *Path) Readings() [][]string { return p.readings }

// Forget drops the references to the parsed text.
func (p *Path) Forget() {
	clear(p.segments)
	clear(p.readings)
	p.segments, p.readings = p.segments[:0], p.readings[:0]
}

func (p *Path) addReadings(parameters, slashes bool) {
	p.readings = append(p.readings, p.segments)
	if parameters {
		p.readings = append(p.readings, cutParameters(p.segments))
	}
	if slashes {
		p.readings = append(p.readings, splitSlashes(p.segments))
	}
	if parameters && slashes {
		// Back ends take the two steps in either order.
		p.readings = append(p.readings, splitSlashes(p.readings[1]), cutParameters(p.readings[2]))
	}
}

func cutParameters(segments []string) (cut []string) {
	for _, segment := range segments {
		if name, _, _ := strings.Cut(segment, ";"); name != "" {
			cut = append(cut, name)
		}
	}
	return cut
}

func splitSlashes(segments []string) []string {
	return strings.FieldsFunc(strings.Join(segments, "/"), func(r rune) bool { return r == '/' })
}

func decodeSegment(raw string, encodedSlashes bool) (string, error) {
	segment, err := url.PathUnescape(raw)
	switch {
	case err != nil:
		return "", errEscape
	case !encodedSlashes && strings.Contains(segment, "/"):
		return "", errSlash
	case hasDotSegment(segment):
		return "", errDots
	}
	return segment, checkDecoded(segment)
}

func hasDotSegment(decoded string) bool {
	for piece := range strings.SplitSeq(decoded, "/") {
		if name, _, _ := strings.Cut(piece, ";"); name == "." || name == ".." {
			return true
		}
	}
	return false
}

func checkDecoded(text string) error {
	switch {
	case !utf8.ValidString(text):
		return errEncoding
	case strings.Contains(text, `\`):
		return errBackslash
	case strings.ContainsFunc(text, unicode.IsControl):
		return errControl
	case strings.Contains(text, "%") && (indexFold(text, "%2e") >= 0 || indexFold(text, "%2f") >= 0 || indexFold(text, "%5c") >= 0):
		return errDoubleEncoded
	}
	return nil
}
