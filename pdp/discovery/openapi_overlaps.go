package discovery

import (
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// The work of comparing patterns is counted in segments, which keeps it to a few seconds.
const (
	maxComparing = 100_000_000
	// overlapCost is what working out a shared path counts for, for each byte of the patterns.
	overlapCost = 16
)

// warnOfOverlaps finds the permissions that reach another operation. A router
// sends /users/me to its own handler, but a grant of users/{id} covers it too.
func (r *reader) warnOfOverlaps() {
	type key struct {
		action string
		length int
	}
	peers := map[key][]*candidate{}
	work := 0
	// These are many, and mostly harmless, so they come last.
	var partial [][2]*candidate
	defer func() {
		for _, pair := range partial {
			if path, ok := pair[0].pattern.Overlap(pair[1].pattern, resource.Exact, "1"); ok {
				r.warn(pair[0].at, "%.200s and %.200s both cover %.200s", pair[0].route, pair[1].route, resource.Spell(path))
			}
		}
	}()
	for _, c := range r.candidates {
		id := key{strings.Replace(c.action, "HEAD", "GET", 1), len(c.shape)}
		for _, earlier := range peers[id] {
			if work += len(c.shape) + 1; work > maxComparing {
				r.warn(c.at, "there are too many similar paths to compare; from here on, overlaps are not reported")
				return
			}
			if earlier.operation != c.operation && mayOverlap(earlier.shape, c.shape) {
				work += overlapCost * (len(earlier.resource) + len(c.resource))
				if !r.warnIfCovers(earlier, c) && !r.warnIfCovers(c, earlier) {
					partial = append(partial, [2]*candidate{earlier, c})
				}
			}
		}
		peers[id] = append(peers[id], c)
	}
}

func mayOverlap(a, b []string) bool {
	// Siblings differ at the end.
	for i := range slices.Backward(a) {
		if a[i] != b[i] && !strings.Contains(a[i], anyText) && !strings.Contains(b[i], anyText) {
			return false
		}
	}
	return true
}

func (r *reader) warnIfCovers(wide, narrow *candidate) bool {
	covers := (wide.action == narrow.action || wide.action == "GET") && wide.pattern.Covers(narrow.pattern) == resource.Exact
	if covers {
		r.warn(wide.at, "%.200s also covers %.200s", wide.route, narrow.route)
	}
	return covers
}
