package server

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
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
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for current := 100; ; {
		metrics.Read(live)
		if wanted := gcPercent(live[0].Value.Uint64()); wanted != current {
			debug.SetGCPercent(wanted)
			current = wanted
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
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
