package resource

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNarrowKeepsEveryPathOfBoth(t *testing.T) {
	var patterns []*Pattern
	for _, source := range strings.Fields(`* / a a/* a/b {x}/b a/{x} {x}/{y}/* a/b* a/*c a/b*c a/{x}.{y} b/* {x}/b.c/*`) {
		pattern, err := ParsePattern(source, false)
		require.NoError(t, err)
		patterns = append(patterns, pattern)
	}
	for _, p := range patterns {
		for _, other := range patterns {
			for _, text := range strings.Fields(`/ a b a/b b/b a/bc a/bxc a/b.c a/c a/b/c a/b.c/d`) {
				path := strings.FieldsFunc(text, func(r rune) bool { return r == '/' })
				if p.Match(path) == Exact && other.Match(path) == Exact {
					require.True(t, p.Meets(other), "%s and %s", p, other)
					require.Equal(t, Exact, p.Narrow(other).Match(path), "%s and %s on %s", p, other, text)
					require.Equal(t, Exact, p.Covers(p.Narrow(other)), "%s and %s", p, other)
				}
			}
		}
	}
}
