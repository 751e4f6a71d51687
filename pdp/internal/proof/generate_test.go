package proof

import (
	"flag"
	"iter"
	"math/rand/v2"
)

var (
	firstSeed  = flag.Uint64("proof.seed", 1, "seed of the first generated model")
	modelCount = flag.Uint64("proof.models", defaultModelCount, "generated models for each property")
)

// generator draws from small pools, so that names, paths and values collide.
type generator struct {
	*rand.Rand
	seed uint64
}

func generators() iter.Seq[generator] {
	return func(yield func(generator) bool) {
		for seed := *firstSeed; seed < *firstSeed+*modelCount; seed++ {
			if !yield(generator{rand.New(rand.NewPCG(seed, 0)), seed}) {
				return
			}
		}
	}
}

func (g generator) chance(percent int) bool { return g.IntN(100) < percent }

func pick[T any](g generator, pool ...T) T { return pool[g.IntN(len(pool))] }

// sometimes picks from the pool, or else returns the zero value.
func sometimes[T any](g generator, percent int, pool ...T) (value T) {
	if g.chance(percent) {
		value = pick(g, pool...)
	}
	return value
}

// several picks between least and most different items.
func several[T any](g generator, least, most int, pool ...T) []T {
	var picked []T
	for _, i := range g.Perm(len(pool))[:min(least+g.IntN(most-least+1), len(pool))] {
		picked = append(picked, pool[i])
	}
	return picked
}

func repeat[T any](g generator, least, most int, draw func() T) []T {
	list := make([]T, least+g.IntN(most-least+1))
	for i := range list {
		list[i] = draw()
	}
	return list
}

func shuffle[T any](g generator, list []T) {
	g.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}
