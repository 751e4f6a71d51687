package resource

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Every path of a small alphabet is tried against random pairs of patterns.
func TestCoversAndOverlapAgreeWithMatching(t *testing.T) {
	texts := []string{"a", "b", "A", "z", "ab", "aa", "az", "zb", "a.b", "azb", "z.z", "az.zb"}
	paths := [][]string{{}}
	for i := 0; len(paths[i]) < 3; i++ {
		for _, text := range texts {
			paths = append(paths, append(paths[i][:len(paths[i]):len(paths[i])], text))
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() *Pattern {
		forms := []string{"a", "b", "A", "ab", "a.b", "{x}", "*", "a*", "*b", "a*b", "{x}.{y}", "{x}{y}"}
		var parts []string
		for range 1 + random.IntN(2) {
			parts = append(parts, forms[random.IntN(len(forms))])
		}
		pattern, err := ParsePattern(strings.Join(parts, "/"), false)
		require.NoError(t, err)
		return pattern
	}
	seen := map[Fit]int{}
	for range 600 {
		p, q := draw(), draw()
		least, best := Exact, NoFit
		for _, path := range paths {
			if q.Match(path) == Exact {
				least = min(least, p.Match(path))
			}
			best = max(best, min(p.Match(path), q.Match(path)))
		}
		require.Equal(t, least, p.Covers(q), "%s over %s", p, q)
		seen[least]++
		for _, fit := range []Fit{IgnoringCase, Exact} {
			_, ok := p.Overlap(q, fit, "z")
			require.True(t, ok || best < fit, "%s and %s overlap", p, q)
		}
	}
	require.Len(t, seen, 3)
}
