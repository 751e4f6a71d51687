package throttle

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
)

func address(n int) netip.Addr { return netip.AddrFrom4([4]byte{192, 0, 2, byte(n)}) }

// allowed makes failed attempts until one is refused.
func allowed(t *testing.T, pool *pgxpool.Pool, attempt func(n int) (string, netip.Addr)) int {
	t.Helper()
	for n := range 100 {
		name, from := attempt(n)
		if _, err := Begin(t.Context(), pool, name, from); err != nil {
			require.ErrorAs(t, err, new(*ExceededError))
			return n
		}
	}
	return -1
}

func scan[T any](t *testing.T, pool *pgxpool.Pool, sql string) (value T) {
	t.Helper()
	require.NoError(t, pool.QueryRow(t.Context(), sql).Scan(&value))
	return value
}

func TestLimitsHoldUntilTheirWindowEnds(t *testing.T) {
	pool := pgtest.Pool(t)
	onePair := func(int) (string, netip.Addr) { return "ada", address(1) }
	assert.Equal(t, PerAccountAndAddress, allowed(t, pool, onePair))
	assert.Equal(t, PerAccount, allowed(t, pool, func(n int) (string, netip.Addr) { return "joe", address(n + 2) }))
	assert.Equal(t, PerAddress, allowed(t, pool, func(n int) (string, netip.Addr) {
		return fmt.Sprint("user", n), netip.MustParseAddr(fmt.Sprintf("2001:db8::%d", n))
	}))
	assert.Less(t, scan[int](t, pool, `SELECT max(slot) FROM sign_in_attempts`), sharedSlots)

	const endWindows = `WITH ended AS (UPDATE sign_in_attempts SET resets_at = now() RETURNING 1) SELECT count(*) FROM ended`
	assert.Positive(t, scan[int](t, pool, endWindows))
	assert.Equal(t, PerAccountAndAddress, allowed(t, pool, onePair))
	require.NoError(t, Sweep(t.Context(), pool))
	assert.Equal(t, 3, scan[int](t, pool, `SELECT count(*) FROM sign_in_attempts`), "one row of each scope is still in its window")
}

func TestStrangersCannotLockAUserOutOfAKnownAddress(t *testing.T) {
	pool := pgtest.Pool(t)
	id := scan[string](t, pool, `INSERT INTO users (username) VALUES ('ada') RETURNING id::text`)
	signIn := func(from netip.Addr) {
		t.Helper()
		attempt, err := Begin(t.Context(), pool, "ada", from)
		require.NoError(t, err)
		require.NoError(t, attempt.Succeeded(t.Context(), pool, id))
	}
	for n := range PerAccount + 1 {
		signIn(address(n))
	}
	assert.Equal(t, addressesPerUser, scan[int](t, pool, `SELECT count(*) FROM sign_in_addresses`))

	home := address(PerAccount)
	assert.Equal(t, PerAccount, allowed(t, pool, func(n int) (string, netip.Addr) { return "ada", address(100 + n) }), "successes do not count")
	signIn(home)
	assert.Equal(t, PerAccountAndAddress, allowed(t, pool, func(int) (string, netip.Addr) { return "ada", home }))

	require.NoError(t, pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) error { return Release(t.Context(), tx, id, "ada") }))
	signIn(home)
	signIn(address(200))
}
