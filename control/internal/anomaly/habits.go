package anomaly

import (
	"slices"
	"strings"
)

const (
	hour int64 = 3600
	day        = 24 * hour

	// visitGap must pass before a thing counts as visited again. Repetition
	// alone teaches nothing, so an intruder cannot make anything familiar sooner.
	visitGap = 12 * hour
	// trustedWeight is that of a thing on its third visit.
	trustedWeight = 2
	// fading halves a weight in 20 days of activity. Days away do not count.
	fading = 0.966
	// probation is how long a thing that was seen once is sure of its place.
	probation = 36 * hour
	// forgetAfter is how long a thing is kept without a visit.
	forgetAfter = 180 * day
)

// familiarity is a fading count of the visits after the first.
type familiarity struct {
	weight  float64
	visited int64
}

// strangeness is 1 on a first visit, a half on the second, and then 0.
func (f *familiarity) strangeness() float64 {
	switch {
	case f.weight >= 1.25:
		return 0
	case f.weight >= 0.5:
		return 0.5
	}
	return 1
}

// visit makes a thing familiar at once if it is trusted.
func (f *familiarity) visit(at int64, trusted bool) {
	switch {
	case trusted:
		f.weight, f.visited = max(f.weight, trustedWeight), max(f.visited, at)
	case f.visited == 0:
		f.visited = at
	case at-f.visited >= visitGap:
		f.weight, f.visited = f.weight+1, at
	}
}

type habit struct {
	label string
	familiarity
}

// habits are a bounded set of things that a user has used.
type habits []habit

// visit notes a use, and says how strange the thing is.
func (h *habits) visit(label string, at int64, trusted bool, capacity int) float64 {
	for i := range *h {
		if known := &(*h)[i]; known.label == label {
			known.visit(at, trusted)
			return known.strangeness()
		}
	}
	added := habit{label: label}
	added.visit(at, trusted)
	if len(*h) < capacity {
		*h = append(*h, added)
	} else if place := h.placeToReuse(at); place >= 0 {
		(*h)[place] = added
	}
	return 1
}

// placeToReuse gives things seen once a quarter of a full set and no more, so
// that a scan cannot flush a user's habits and a new habit still gets in.
func (h habits) placeToReuse(at int64) int {
	stalest, stalestOnce, once := -1, -1, 0
	for i := range h {
		oldest := &stalest
		if h[i].weight == 0 {
			oldest = &stalestOnce
			once++
		}
		if *oldest < 0 || h[i].visited < h[*oldest].visited {
			*oldest = i
		}
	}
	switch {
	case once > 0 && at-h[stalestOnce].visited > probation:
		return stalestOnce
	case once < len(h)/4:
		return stalest
	}
	return -1
}

// strangenessOfKin is that of the most familiar thing whose label starts so.
func (h habits) strangenessOfKin(prefix string) float64 {
	least := 1.0
	for i := range h {
		if strings.HasPrefix(h[i].label, prefix) {
			least = min(least, h[i].strangeness())
		}
	}
	return least
}

func (h *habits) fade(now int64) {
	for i := range *h {
		(*h)[i].weight *= fading
	}
	*h = slices.DeleteFunc(*h, func(old habit) bool { return now-old.visited > forgetAfter })
}
