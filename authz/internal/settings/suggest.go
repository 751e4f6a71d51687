package settings

import (
	"reflect"
	"strings"
)

// suggest returns a hint to add to the report of an unknown key, or nothing.
func suggest(name string, section reflect.Type) string {
	const maxNameLength = 64
	if len(name) > maxNameLength {
		return ""
	}
	if outer, inner, dotted := strings.Cut(name, "."); dotted {
		if field, known := fieldNamed(section, outer); known && isSection(field.Type) {
			return "; indent " + inner + " under " + outer
		}
	}
	best, fewestEdits := "", 2+len(name)/5
	var names []string
	for field := range section.Fields() {
		candidate := nameOf(field)
		names = append(names, candidate)
		if edits := editDistance(name, candidate); edits < fewestEdits {
			best, fewestEdits = candidate, edits
		}
	}
	if best != "" {
		return "; did you mean " + best + "?"
	}
	// A key of another section has most likely lost its indentation.
	var elsewhere []string
	for _, key := range allKeys {
		if lastName(key.name) == name {
			elsewhere = append(elsewhere, key.name)
		}
	}
	if len(elsewhere) > 0 {
		return "; did you mean " + strings.Join(elsewhere, " or ") + "?"
	}
	return "; the keys here are " + strings.Join(names, ", ")
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b string) int {
	edits := make([][]int, len(a)+1)
	for i := range edits {
		edits[i] = make([]int, len(b)+1)
		for j := range edits[i] {
			switch {
			case i == 0 || j == 0:
				edits[i][j] = i + j
			case a[i-1] == b[j-1]:
				edits[i][j] = edits[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				edits[i][j] = 1 + min(edits[i-1][j], edits[i][j-1], edits[i-2][j-2])
			default:
				edits[i][j] = 1 + min(edits[i-1][j], edits[i][j-1], edits[i-1][j-1])
			}
		}
	}
	return edits[len(a)][len(b)]
}
