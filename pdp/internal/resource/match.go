package resource

import (
	"strings"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Fit says how well a pattern matches a path. A better fit is greater.
type Fit uint8

// The fits.
const (
	NoFit Fit = iota
	IgnoringCase
	Exact
)

// Match compares the pattern with a path's segments.
func (p *Pattern) Match(path []string) Fit {
	switch {
	case len(path) < len(p.segments), len(path) > len(p.segments) && !p.subtree:
		return NoFit
	case !p.mixed && p.matchesOutline(path), p.mixed && p.matches(path, Exact):
		return Exact
	case p.matches(path, IgnoringCase):
		return IgnoringCase
	}
	return NoFit
}

// matchesOutline is the quick way to an exact match of whole segments.
func (p *Pattern) matchesOutline(path []string) bool {
	rest := p.outline
	for _, text := range path[:len(p.segments)] {
		if rest[0] == variableMark[0] {
			text = variableMark
		} else if len(rest) <= len(text) || rest[len(text)] != segmentEnd[0] || rest[:len(text)] != text {
			return false
		}
		rest = rest[len(text)+1:]
	}
	return true
}

func (p *Pattern) matches(path []string, fit Fit) bool {
	for i := range p.segments {
		if _, ok := p.segments[i].match(path[i], fit, -1); !ok {
			return false
		}
	}
	return true
}

// Capture returns what {name} takes from a path for which Match gave fit. A
// name that stands twice and takes different texts is unknown.
func (p *Pattern) Capture(name string, path []string, fit Fit) (captured value.Value) {
	for i := range p.segments {
		for position, variable := range p.segments[i].variables {
			if variable != name {
				continue
			}
			text, _ := p.segments[i].match(path[i], fit, position)
			if captured.Readable() && captured.Text() != text {
				return value.OfUnknown()
			}
			captured = value.OfText(text)
		}
	}
	return captured
}

// match also returns the text of the variable at position wanted. Taking each
// literal at its first place gives the earlier variable the least and leaves
// the most for the rest, so there is never a reason to backtrack.
func (s *segment) match(text string, fit Fit, wanted int) (captured string, ok bool) {
	last := len(s.variables)
	prefix, suffix := s.literals[0], s.literals[last]
	if last == 0 {
		return "", same(text, prefix, fit)
	}
	end := len(text) - len(suffix)
	if end <= len(prefix) || !same(text[:len(prefix)], prefix, fit) || !same(text[end:], suffix, fit) {
		return "", false
	}
	text = text[len(prefix):end]
	for position, literal := range s.literals[1:last] {
		_, least := utf8.DecodeRuneInString(text)
		more := index(text[least:], literal, fit)
		if more < 0 {
			return "", false
		}
		if position == wanted {
			captured = text[:least+more]
		}
		text = text[least+more+len(literal):]
	}
	if wanted == last-1 {
		captured = text
	}
	return captured, text != ""
}

func same(a, b string, fit Fit) bool {
	return a == b || fit == IgnoringCase && equalFold(a, b)
}

func index(text, part string, fit Fit) int {
	if fit == IgnoringCase {
		return indexFold(text, part)
	}
	return strings.Index(text, part)
}
