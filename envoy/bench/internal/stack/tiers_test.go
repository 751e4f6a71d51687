package stack

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyHitsAreCounted(t *testing.T) {
	hits, err := parseHits(`# TYPE portcullis_record_lookups_total counter
portcullis_record_lookups_total{result="hit",tier="l1"} 1.000003e+06
portcullis_record_lookups_total{result="miss",tier="l1"} 12
portcullis_record_lookups_total{result="hit",tier="l2"} 5
portcullis_record_lookups_total{result="refused",tier="l2"} 7
portcullis_record_lookups_total{result="hit",tier="l3"} 7
`)
	require.NoError(t, err)
	assert.Equal(t, Hits{L1: 3, L2: 5}, hits.Since(Hits{L1: 1_000_000, L3: 7}))

	_, err = parseHits("go_goroutines 12\n")
	assert.ErrorContains(t, err, "no metric portcullis_record_lookups_total")
}
