package server

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestGCPercentKeepsHeadroom(t *testing.T) {
	for live, want := range map[uint64]int{0: 600, 4 << 20: 600, 12 << 20: 200, 24 << 20: 100, 32 << 20: 75, 1 << 30: 50} {
		assert.Equal(t, want, gcPercent(live), live)
	}
}
