package audit

import (
	"cmp"
	"slices"
	"strings"
)

// ranking counts by name in bounded space, by the Space-Saving method. A name
// that comes after others were dropped is assumed to have been among them, which
// lets a steady newcomer overtake old entries. Its count holds only what was seen.
type ranking struct {
	entries map[string]rank
	// floor is the most that a name without an entry can have had. While it is zero, all counts are exact.
	floor int64
}

type rank struct{ count, missed int64 }

type rankedName struct {
	name string
	rank
}

func (r *ranking) add(name string, count int64) {
	if r.entries == nil {
		r.entries = map[string]rank{}
	}
	entry, known := r.entries[name]
	if !known {
		entry.missed = r.floor
	}
	entry.count += count
	r.entries[name] = entry
}

// sorted breaks ties by name.
func (r *ranking) sorted(weight func(rank) int64) []rankedName {
	names := make([]rankedName, 0, len(r.entries))
	for name, entry := range r.entries {
		names = append(names, rankedName{name, entry})
	}
	slices.SortFunc(names, func(a, b rankedName) int {
		if order := cmp.Compare(weight(b.rank), weight(a.rank)); order != 0 {
			return order
		}
		return strings.Compare(a.name, b.name)
	})
	return names
}

func (r rank) atLeast() int64 { return r.count }
func (r rank) atMost() int64  { return r.count + r.missed }

func (r *ranking) trim(size int) {
	if len(r.entries) <= size {
		return
	}
	for _, dropped := range r.sorted(rank.atMost)[size:] {
		r.floor = max(r.floor, dropped.atMost())
		delete(r.entries, dropped.name)
	}
}
