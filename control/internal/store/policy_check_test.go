package store

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestACheckWaitsItsTurnUntilItsCallerLeaves(t *testing.T) {
	s := &Store{checking: make(chan struct{}, 1)}
	s.checking <- struct{}{}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := s.CheckPolicy(ctx, Actor{}, nil)
	require.ErrorIs(t, err, context.Canceled)
}
