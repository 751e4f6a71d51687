package stats

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestPercentileIsTheNearestRank(t *testing.T) {
	var times Times
	for took := time.Duration(500); took > 0; took-- {
		times = append(times, took)
	}
	assert.EqualValues(t, 250, times.Percentile(50))
	assert.EqualValues(t, 495, times.Percentile(99))
	assert.EqualValues(t, 9, Times{9, 1, 5}.Percentile(99), "a short list rounds up")
	assert.EqualValues(t, 7, Times{7}.Percentile(0))
}
