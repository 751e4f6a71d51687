package revocation

import (
	"compress/gzip"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type verdict struct{ Decision, Code string }

// Each model replaces the last in one database, so whatever --prune left behind would show too.
func TestWorkedCasesAgreeThroughControl(t *testing.T) {
	t.Parallel()
	models, err := filepath.Glob("../../pdp/internal/proof/testdata/cases/*.model.json")
	require.NoError(t, err)
	require.Len(t, models, 8)
	control := newWorld(t).startReplica()
	for _, model := range models {
		t.Run(filepath.Base(model), func(t *testing.T) {
			control.apply(t, "--prune", model)
			packed, err := os.Open(strings.TrimSuffix(model, "model.json") + "cases.jsonl.gz")
			require.NoError(t, err)
			defer packed.Close()
			lines, err := gzip.NewReader(packed)
			require.NoError(t, err)

			count := 0
			for cases := json.NewDecoder(lines); cases.More(); count++ {
				var worked struct {
					Request json.RawMessage
					verdict
				}
				require.NoError(t, cases.Decode(&worked))
				var got verdict
				require.NoError(t, control.Do(t.Context(), http.MethodPost, "/privileges/evaluate", worked.Request, &got))
				assert.Equal(t, worked.verdict, got, "%s", worked.Request)
			}
			assert.Equal(t, 150, count)
		})
	}
}
