package document

import (
	"bytes"
	"encoding/json"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

func standardDecode(t *testing.T, data []byte) (decoded any) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&decoded))
	return decoded
}

func FuzzJSON(f *testing.F) {
	for _, seed := range []string{`{"a": [1, -2.5e3, true, null, {}], "b\"\\": "\ud83d\ude00,:]"}`, ` "x" `, `[[],[[]]]`, `{"a":1,"a":2}`, `{`, ``} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		root, err := ParseJSON(data)
		if err != nil {
			require.True(t, !json.Valid(data) || len(data) > 2*MaxDepth)
		} else if utf8.Valid(data) {
			require.Equal(t, standardDecode(t, data), standardDecode(t, root.AppendJSON(nil)))
		}
	})
}
