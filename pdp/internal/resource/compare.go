package resource

import (
	"net/url"
	"slices"
	"strings"
)

// Covers returns how p fits the paths that other matches: Exact if it matches
// every one, IgnoringCase if it does so with case ignored, and otherwise NoFit.
func (p *Pattern) Covers(other *Pattern) Fit {
	if other.subtree && !p.subtree {
		return NoFit
	}
	// No literal holds the mark, so only a variable of p can take it, and that could take any text in its place.
	return p.Match(other.fill(variableMark))
}

// Example returns the segments of a path that p matches, with filler for each variable.
func (p *Pattern) Example(filler string) []string { return p.fill(filler) }

func (p *Pattern) fill(filler string) []string {
	path := make([]string, len(p.segments))
	for i := range p.segments {
		path[i] = strings.Join(p.segments[i].literals, filler)
	}
	return path
}

// Overlap returns the segments of a path that both patterns match at least as
// well as fit, with filler where they leave a choice. ok is false if there is none.
func (p *Pattern) Overlap(other *Pattern, fit Fit, filler string) (path []string, ok bool) {
	if len(p.segments) < len(other.segments) {
		path = other.fill(filler)
	} else {
		path = p.fill(filler)
	}
	for i := range min(len(p.segments), len(other.segments)) {
		path[i] = p.segments[i].shared(&other.segments[i], filler)
	}
	return path, p.Match(path) >= fit && other.Match(path) >= fit
}

// shared returns a text that both segments match, if any text is.
func (s *segment) shared(other *segment, filler string) string {
	switch {
	case len(s.variables) == 0:
		return s.literals[0]
	case len(other.variables) == 0:
		return other.literals[0]
	}
	longer := func(a, b string) string {
		if len(b) > len(a) {
			return b
		}
		return a
	}
	last, otherLast := len(s.variables), len(other.variables)
	return strings.Join(slices.Concat(
		[]string{longer(s.literals[0], other.literals[0])},
		s.literals[1:last], other.literals[1:otherLast],
		[]string{longer(s.literals[last], other.literals[otherLast])},
	), filler)
}

// Spell returns the path that has these segments.
func Spell(segments []string) string {
	escaped := make([]string, len(segments))
	for i, segment := range segments {
		escaped[i] = url.PathEscape(segment)
	}
	return "/" + strings.Join(escaped, "/")
}
