// Package stats summarises a figure that was measured once in each round.
package stats

import "slices"

// Rounds holds one value for each round.
type Rounds []float64

// Median returns the middle value, or the mean of the middle two. It needs
// at least one.
func (r Rounds) Median() float64 {
	sorted := slices.Sorted(slices.Values(r))
	return (sorted[(len(r)-1)/2] + sorted[len(r)/2]) / 2
}

// Over divides round by round, so that a slow spell of the machine cancels out.
// It covers the rounds that both have.
func (r Rounds) Over(base Rounds) Rounds {
	ratios := make(Rounds, min(len(r), len(base)))
	for i := range ratios {
		ratios[i] = r[i] / base[i]
	}
	return ratios
}
