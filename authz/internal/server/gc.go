package server

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// minHeadroom is how far the heap may always grow between collections. Go's
// default lets it double, which for a small heap means collecting every few
// hundred checks, and for a large one much idle memory.
const minHeadroom = 24 << 20

// paceGC keeps that headroom until ctx ends. It leaves a GOGC that the
// operator has set alone, and GOMEMLIMIT still caps the heap.
func paceGC(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	collected := make(chan struct{}, 1)
	for current := 100; ; {
		// A percentage that suits a small heap would let a growing one overshoot, so look after each collection.
		runtime.AddCleanup(new([32]byte), func(done chan struct{}) { done <- struct{}{} }, collected)
		metrics.Read(live)
		if wanted := gcPercent(live[0].Value.Uint64()); wanted != current {
			debug.SetGCPercent(wanted)
			current = wanted
		}
		select {
		case <-ctx.Done():
			return
		case <-collected:
		}
	}
}

// gcPercent moves in steps, because each change briefly stops the world.
func gcPercent(liveBytes uint64) int {
	// Go scales its smallest heap goal, 4 MiB, by the same percentage.
	const smallestHeap, step = 4 << 20, 25
	percent := int(100 * minHeadroom / max(liveBytes, smallestHeap)) //nolint:gosec // It is at most 600.
	return max(50, percent/step*step)
}
