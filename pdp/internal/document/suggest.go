package document

import (
	"fmt"
	"iter"
	"strings"
)

// Suggest returns `; did you mean "x"?` for the known name that is nearest to
// a misspelt one, or nothing if none is near.
func Suggest(name string, known iter.Seq[string]) string {
	const longest, mostCandidates = 64, 2000
	if len(name) > longest {
		return ""
	}
	best, least, seen := "", min(2, len(name)/3), 0
	for candidate := range known {
		if seen++; seen > mostCandidates {
			// Among so many the search is slow and its answer arbitrary.
			return ""
		}
		if len(candidate) > len(name)+2 || len(candidate) < len(name)-2 {
			continue
		}
		distance := editDistance(strings.ToLower(name), strings.ToLower(candidate))
		if distance < least || distance == least && (best == "" || candidate < best) {
			best, least = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
