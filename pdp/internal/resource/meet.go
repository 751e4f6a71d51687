package resource

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// Meets is false only if no path matches both patterns, even with case ignored. It does not allocate.
func (p *Pattern) Meets(other *Pattern) bool {
	if len(p.segments) < len(other.segments) && !p.subtree || len(other.segments) < len(p.segments) && !other.subtree {
		return false
	}
	for i := range min(len(p.segments), len(other.segments)) {
		if !p.segments[i].meets(&other.segments[i]) {
			return false
		}
	}
	return true
}

func (s *segment) meets(other *segment) bool {
	if len(other.variables) == 0 {
		s, other = other, s
	}
	if len(s.variables) == 0 {
		_, ok := other.match(s.literals[0], IgnoringCase, -1)
		return ok
	}
	start, otherStart := s.literals[0], other.literals[0]
	end, otherEnd := s.literals[len(s.variables)], other.literals[len(other.variables)]
	head, tail := min(len(start), len(otherStart)), min(len(end), len(otherEnd))
	return equalFold(start[:head], otherStart[:head]) && equalFold(end[len(end)-tail:], otherEnd[len(otherEnd)-tail:])
}

// Narrow returns a part of p that has every path that other matches too. Where
// only other spells a segment, the result spells it so. The patterns must meet.
func (p *Pattern) Narrow(other *Pattern) *Pattern {
	switch {
	case other.Covers(p) == Exact:
		return p
	case p.Covers(other) == Exact:
		return other
	}
	narrowed := &Pattern{subtree: p.subtree && other.subtree, segments: slices.Clone(p.segments)}
	for i, theirs := range other.segments {
		if i == len(narrowed.segments) {
			narrowed.segments = append(narrowed.segments, theirs)
		} else if _, ok := narrowed.segments[i].match(theirs.outline(), Exact, -1); ok {
			narrowed.segments[i] = theirs
		}
	}
	var texts []string
	for _, s := range narrowed.segments {
		narrowed.mixed = narrowed.mixed || len(s.variables) > 0 && s.outline() != variableMark
		narrowed.outline += s.outline() + segmentEnd
		texts = append(texts, s.source())
	}
	if narrowed.subtree {
		texts = append(texts, "*")
	}
	narrowed.source = strings.Join(texts, "/")
	return narrowed
}

func (s *segment) outline() string { return strings.Join(s.literals, variableMark) }

func (s *segment) source() string {
	text := url.PathEscape(s.literals[0])
	for i, name := range s.variables {
		if name == "" {
			name = "_"
		}
		text += "{" + name + "}" + url.PathEscape(s.literals[i+1])
	}
	return text
}

// Binding is the same for two patterns only if {name} takes the same text from
// any path that both match. It is empty if the pattern has no {name}.
func (p *Pattern) Binding(name string) (binding string) {
	for i := range p.segments {
		s := &p.segments[i]
		for position, variable := range s.variables {
			switch {
			case variable != name:
			case len(s.variables) == 1:
				binding += fmt.Sprintf("%d%q", i, s.outline())
			default:
				// Where an inner literal is found depends on how the whole pattern fits.
				binding += fmt.Sprintf("%d.%d%q", i, position, p.outline)
			}
		}
	}
	return binding
}
