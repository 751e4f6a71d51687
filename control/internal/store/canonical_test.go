package store

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestWritingOutANumberKeepsItsValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := rapid.StringMatching(`-?(0|[1-9][0-9]{0,20})(\.[0-9]{1,8})?([eE][+-]?[0-9]{1,2})?`).Draw(t, "number")
		written, err := writeOut(number)
		require.NoError(t, err)
		require.Regexp(t, `^-?(0|[1-9][0-9]*)(\.[0-9]+)?$`, written)
		want, _ := new(big.Rat).SetString(number)
		got, _ := new(big.Rat).SetString(written)
		require.Zero(t, want.Cmp(got), written)
	})
}
