package pdp

import (
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// Extent is the set of resources that a pattern matches, however it is spelt.
type Extent struct{ pattern *resource.Pattern }

// anyText stands for a variable. No literal holds a control character.
const anyText = "\x01"

// Extent reads a resource pattern by the snapshot's rule on letter case.
func (s *Snapshot) Extent(pattern string) (Extent, error) {
	parsed, err := resource.ParsePattern(pattern, s.ignoresCase)
	return Extent{parsed}, err
}

// Covers reports whether x has every resource of other.
func (x Extent) Covers(other Extent) bool { return x.pattern.Covers(other.pattern) == resource.Exact }

// Overlaps reports whether the two share a resource.
func (x Extent) Overlaps(other Extent) bool {
	_, ok := x.pattern.Overlap(other.pattern, resource.Exact, "x")
	return ok
}

// Key is the same for patterns that differ only in slashes, escapes and the names of captures.
func (x Extent) Key() string {
	segments := x.pattern.Example(anyText)
	if x.pattern.Match(append(segments, anyText)) != resource.NoFit {
		segments = append(segments, "")
	}
	return strings.Join(append(segments, anyText), "\x00")
}

// Stem returns the segments before the first variable, in lower case. Of two
// extents that overlap, one's stem starts with the other's.
func (x Extent) Stem() []string {
	segments := x.pattern.Example(anyText)
	if i := slices.IndexFunc(segments, func(segment string) bool { return strings.Contains(segment, anyText) }); i >= 0 {
		segments = segments[:i]
	}
	for i, segment := range segments {
		segments[i] = strings.ToLower(segment)
	}
	return segments
}
