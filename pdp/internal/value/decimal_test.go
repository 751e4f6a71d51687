package value

import (
	"encoding/json"
	"math/big"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzNumberOrder(f *testing.F) {
	for _, pair := range [][2]string{
		{"9007199254740993", "9007199254740992"}, {"-0.0", "0e7"}, {"0.001", "1e-3"}, {"120", "1.2E+2"}, {"-1.5", "-1.49"}, {"10", "9.99"}, {"0.05", "0.5"},
	} {
		f.Add(pair[0], pair[1])
	}
	smallEnough := regexp.MustCompile(`^[-0-9.]+([eE][-+]?\d{1,3})?$`)
	f.Fuzz(func(t *testing.T, a, b string) {
		if !smallEnough.MatchString(a) || !smallEnough.MatchString(b) || !json.Valid([]byte("["+a+","+b+"]")) {
			return
		}
		first, _ := new(big.Rat).SetString(a)
		second, _ := new(big.Rat).SetString(b)
		order, ok := Order(OfNumber(a), OfNumber(b))
		require.True(t, ok)
		require.Equal(t, first.Cmp(second), order)
	})
}
