package fleet

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Postgres compiles a query that it expects to cost more than jit_above_cost,
// which takes far longer than running these. One-row tables are never analysed,
// so it expects hundreds of rows of each.
func TestQueriesStayUnderTheJITThreshold(t *testing.T) {
	r := newRig(t)
	r.exec(`INSERT INTO sidecars (id, session, connected_at, name, service, version, address, replica, max_staleness, last_seen, error, hit_ratios)
		SELECT gen_random_uuid(), gen_random_uuid(), now(), '', '', '', '', '', '1 hour', now(), '', '{}' FROM generate_series(1, 1000)`)
	for query, arguments := range map[string][]any{rollQuery: {true}, upsert: {"[]", "replica"}} {
		var text string
		require.NoError(t, r.pool.QueryRow(t.Context(), "EXPLAIN (FORMAT JSON) "+query, arguments...).Scan(&text))
		var plans []struct {
			Plan struct {
				Cost float64 `json:"Total Cost"`
			}
		}
		require.NoError(t, json.Unmarshal([]byte(text), &plans))
		assert.Positive(t, plans[0].Plan.Cost)
		assert.Less(t, plans[0].Plan.Cost, 100_000.0, query)
	}
}
