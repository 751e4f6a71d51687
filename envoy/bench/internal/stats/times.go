package stats

import (
	"slices"
	"time"
)

// Times holds how long each repetition of an operation took.
type Times []time.Duration

// Percentile returns the shortest time that at least so many percent of the
// repetitions stayed within. It needs at least one.
func (t Times) Percentile(percent int) time.Duration {
	rank := (len(t)*percent + 99) / 100
	return slices.Sorted(slices.Values(t))[max(rank, 1)-1]
}
