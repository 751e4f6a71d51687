package audit

import "slices"

// ranking counts by name in bounded space, by the Space-Saving method. A name
// that comes after others were dropped is assumed to have been among them, which
// lets a steady newcomer overtake old entries. Its count holds only what was seen.
type ranking struct {
	entries map[string]rank
	// floor is the most that a name without an entry can have had. While it is zero, all counts are exact.
	floor int64
}

type rank struct{ count, missed int64 }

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

func (r rank) atMost() int64 { return r.count + r.missed }

// trim drops any of those that tie for the last place.
func (r *ranking) trim(size int) {
	excess := len(r.entries) - size
	if excess <= 0 {
		return
	}
	weights := make([]int64, 0, len(r.entries))
	for _, entry := range r.entries {
		weights = append(weights, entry.atMost())
	}
	slices.Sort(weights)
	limit := weights[excess-1]
	ties := excess - slices.Index(weights, limit)
	for name, entry := range r.entries {
		if weight := entry.atMost(); weight < limit {
			delete(r.entries, name)
		} else if weight == limit && ties > 0 {
			delete(r.entries, name)
			ties--
		}
	}
	r.floor = max(r.floor, limit)
}
