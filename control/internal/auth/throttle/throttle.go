// Package throttle limits password guesses, in Postgres so that replicas share the count.
//
// An attempt is counted before its password is checked and given back if that
// was right, so parallel guesses cannot outrun the limit. An address from
// which the user has signed in before has an allowance of its own, which
// strangers elsewhere cannot use up.
package throttle

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// The failures allowed in one window.
const (
	PerAccountAndAddress = 5
	PerAccount           = 25
	PerAddress           = 50
)

const (
	window = 15 * time.Minute
	// sharedSlots bounds the rows of each scope that a stranger can write to.
	sharedSlots      = 1 << 16
	addressesPerUser = 10
	addressMemory    = 90 * 24 * time.Hour
	ipv6NetworkBits  = 64
	scopeAccount     = "account"
	scopeAddress     = "address"
	scopePair        = "pair"
	scopeKnownPair   = "known pair"
)

// ExceededError refuses an attempt.
type ExceededError struct {
	RetryAfter time.Duration
}

func (e *ExceededError) Error() string {
	return fmt.Sprintf("too many failed attempts; try again in %s", e.RetryAfter.Round(time.Second))
}

type counter struct {
	scope string
	slot  int64
	limit int
}

// Attempt is a guess that has been counted as a failure.
type Attempt struct {
	network  string
	counters []counter
}

// Begin counts an attempt, or returns an *ExceededError and counts nothing.
func Begin(ctx context.Context, pool *pgxpool.Pool, username string, address netip.Addr) (*Attempt, error) {
	attempt := &Attempt{network: networkOf(address)}
	return attempt, pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		var known bool
		err := tx.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM sign_in_addresses JOIN users ON users.id = user_id WHERE username = $1 AND address = $2)`,
			username, attempt.network).Scan(&known)
		if err != nil {
			return err
		}
		attempt.counters = countersFor(username, attempt.network, known)
		var wait time.Duration
		for _, counter := range attempt.counters {
			remaining, err := counter.charge(ctx, tx)
			if err != nil {
				return err
			}
			wait = max(wait, remaining)
		}
		if wait > 0 {
			return &ExceededError{RetryAfter: wait}
		}
		return nil
	})
}

// countersFor lists scopes in one order, so that row locks cannot deadlock.
func countersFor(username, network string, known bool) []counter {
	pair := network + " " + username
	if known {
		return []counter{{scopeKnownPair, slotOf(pair, math.MaxInt64), PerAccountAndAddress}}
	}
	return []counter{
		{scopeAccount, slotOf(username, sharedSlots), PerAccount},
		{scopeAddress, slotOf(network, sharedSlots), PerAddress},
		{scopePair, slotOf(pair, sharedSlots), PerAccountAndAddress},
	}
}

// charge returns how long to wait if the counter is now past its limit.
func (c counter) charge(ctx context.Context, tx pgx.Tx) (time.Duration, error) {
	var attempts int
	var seconds float64
	err := tx.QueryRow(ctx, `
		INSERT INTO sign_in_attempts AS old (scope, slot, attempts, resets_at) VALUES ($1, $2, 1, now() + make_interval(secs => $3))
		ON CONFLICT (scope, slot) DO UPDATE SET
			attempts  = CASE WHEN old.resets_at > now() THEN old.attempts + 1 ELSE 1 END,
			resets_at = CASE WHEN old.resets_at > now() THEN old.resets_at ELSE excluded.resets_at END
		RETURNING attempts, extract(epoch FROM resets_at - now())::float8`,
		c.scope, c.slot, window.Seconds()).Scan(&attempts, &seconds)
	if err != nil || attempts <= c.limit {
		return 0, err
	}
	return max(time.Duration(seconds*float64(time.Second)), time.Second), nil
}

// Succeeded gives the attempt back, and remembers its address as the user's.
// Other failures stay counted, or a user's sign-ins would renew a guesser's allowance.
func (a *Attempt) Succeeded(ctx context.Context, pool *pgxpool.Pool, userID string) error {
	for _, counter := range a.counters {
		_, err := pool.Exec(ctx, `UPDATE sign_in_attempts SET attempts = attempts - 1 WHERE scope = $1 AND slot = $2 AND attempts > 0`, counter.scope, counter.slot)
		if err != nil {
			return err
		}
	}
	_, err := pool.Exec(ctx, `
		INSERT INTO sign_in_addresses (user_id, address) SELECT id, $2 FROM users WHERE id = $1::uuid FOR KEY SHARE
		ON CONFLICT (user_id, address) DO UPDATE SET signed_in_at = now()`, userID, a.network)
	if err != nil {
		return err
	}
	_, err = pool.Exec(ctx, `
		DELETE FROM sign_in_addresses WHERE user_id = $1::uuid AND address IN
			(SELECT address FROM sign_in_addresses WHERE user_id = $1::uuid ORDER BY signed_in_at DESC OFFSET $2)`, userID, addressesPerUser)
	return err
}

// Release clears what has been counted against an account as a whole and at
// the addresses it is known at, for when an administrator sets its password.
func Release(ctx context.Context, tx pgx.Tx, userID, username string) error {
	rows, _ := tx.Query(ctx, `SELECT address FROM sign_in_addresses WHERE user_id = $1::uuid`, userID)
	networks, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	counters := []counter{{scope: scopeAccount, slot: slotOf(username, sharedSlots)}}
	for _, network := range networks {
		counters = append(counters, countersFor(username, network, true)...)
	}
	for _, counter := range counters {
		if _, err := tx.Exec(ctx, `DELETE FROM sign_in_attempts WHERE scope = $1 AND slot = $2`, counter.scope, counter.slot); err != nil {
			return err
		}
	}
	return nil
}

// Sweep deletes the rows that no longer count.
func Sweep(ctx context.Context, pool *pgxpool.Pool) error {
	_, err := pool.Exec(ctx, `
		DELETE FROM sign_in_attempts WHERE (scope, slot) IN (SELECT scope, slot FROM sign_in_attempts WHERE resets_at < now() FOR UPDATE SKIP LOCKED)`)
	if err == nil {
		_, err = pool.Exec(ctx, `DELETE FROM sign_in_addresses WHERE signed_in_at < now() - make_interval(secs => $1)`, addressMemory.Seconds())
	}
	return err
}

// networkOf takes an IPv6 network as one address, since one machine may hold all of it.
func networkOf(address netip.Addr) string {
	if address.Is6() {
		return netip.PrefixFrom(address, ipv6NetworkBits).Masked().String()
	}
	return address.String()
}

func slotOf(key string, slots int64) int64 {
	sum := sha256.Sum256([]byte(key))
	return int64(binary.BigEndian.Uint64(sum[:])>>1) % slots
}
