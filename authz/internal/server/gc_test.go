package server

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestGCPercentKeepsHeadroom(t *testing.T) {
	for live, want := range map[uint64]int{0: 600, 4 << 20: 600, 12 << 20: 200, 24 << 20: 100, 32 << 20: 75, 1 << 30: 50} {
		assert.Equal(t, want, gcPercent(live), live)
	}
}

func TestPacingFollowsAGrowingHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	ctx, cancel := context.WithCancel(t.Context())
	var pacing sync.WaitGroup
	pacing.Go(func() { paceGC(ctx) })
	defer pacing.Wait()
	defer cancel()
	percent := func() uint64 {
		runtime.GC()
		sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	assert.Eventually(t, func() bool { return percent() > 100 }, time.Minute, time.Millisecond)
	held := make([]byte, 64<<20)
	assert.Eventually(t, func() bool { return percent() == 50 }, time.Minute, time.Millisecond)
	runtime.KeepAlive(held)
}
