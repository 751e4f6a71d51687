package follow

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestUpdatesAreNeitherAgedBySkewNorRenewedByABuffer(t *testing.T) {
	start := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, skew := range []time.Duration{0, -3 * time.Hour, 3 * time.Hour} {
		clock := controlClock{greeted: start}
		local := func(sent, arrived time.Duration) time.Time {
			return clock.local(start.Add(sent+skew), start.Add(arrived))
		}
		assert.Equal(t, start, local(0, time.Minute))
		assert.Equal(t, start.Add(time.Minute), local(time.Minute, time.Minute))
		assert.WithinDuration(t, start.Add(62*time.Second), local(62*time.Second, time.Hour), 50*time.Millisecond)
	}
}
