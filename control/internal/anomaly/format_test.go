package anomaly

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func raided() *baseline {
	b, now := settled()
	b.take(raid(now + 10*hour))
	b.take(desk(now))
	return b
}

// The file holds what raided gave when the format was new. It must never change.
func TestTheFirstFormatIsStillRead(t *testing.T) {
	data, err := os.ReadFile("testdata/baseline-1.bin")
	require.NoError(t, err)
	b, err := decodeBaseline(data)
	require.NoError(t, err)
	assert.Equal(t, monday+9*hour, b.firstSeen)
	assert.Equal(t, "curl", b.agents[1].label)
	assert.InDelta(t, 18, b.usual.requests, 0.5)
	assert.InDelta(t, 59, b.present.refusals, 0.5)
	assert.InDelta(t, 18, b.late.requests, 0.5)
	assert.Equal(t, data, encodeBaseline(b))

	for size := range data {
		_, err := decodeBaseline(data[:size])
		require.ErrorIs(t, err, errDamaged)
	}
	data[0]++
	_, err = decodeBaseline(data)
	assert.ErrorIs(t, err, errLaterFormat)
}

func FuzzStoredData(f *testing.F) {
	f.Add(encodeBaseline(raided()))
	f.Add(encodeObservations([]observation{*desk(monday)[0], *raid(monday)[0]}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if observed, err := decodeObservations(data); err == nil {
			assert.LessOrEqual(t, len(observed), len(data))
		}
		if b, err := decodeBaseline(data); err == nil {
			_, err = json.Marshal(b.take(raid(monday + 30*day)))
			assert.NoError(t, err, "every score is a number")
		}
	})
}
