package identity

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dgraph-io/ristretto/v2"

	"github.com/portcullis-authz/portcullis/authz/internal/identity/jwks"
)

const (
	// bytesPerCounter gives ristretto the ten counters an entry that it asks for.
	bytesPerCounter = 300
	// longestStay frees the memory of a long-lived token that is no longer used.
	longestStay = time.Hour
)

// verifiedToken is a token that passed every check, with what can end it.
type verifiedToken struct {
	token    string
	valid    lifetime
	key      *jwks.Key
	issuer   *issuer
	identity Identity
}

// tokenCache spares a token a second verification.
type tokenCache struct {
	seed         maphash.Seed
	hits, misses atomic.Uint64
	// closing is held for writing by close, since ristretto panics if it is
	// closed while in use.
	closing sync.RWMutex
	entries *ristretto.Cache[uint64, *verifiedToken]
}

func newTokenCache(bytes int64) (*tokenCache, error) {
	entries, err := ristretto.NewCache(&ristretto.Config[uint64, *verifiedToken]{
		MaxCost:            bytes,
		NumCounters:        bytes / bytesPerCounter,
		BufferItems:        64,
		IgnoreInternalCost: true,
		KeyToHash:          func(hash uint64) (uint64, uint64) { return hash, 0 },
	})
	if err != nil {
		return nil, err
	}
	return &tokenCache{seed: maphash.MakeSeed(), entries: entries}, nil
}

// get returns nil unless this very token was verified and is still good.
func (c *tokenCache) get(token string, now time.Time) *verifiedToken {
	c.closing.RLock()
	entry, ok := c.entries.Get(maphash.String(c.seed, token))
	c.closing.RUnlock()
	// Ristretto matches on the hash alone. The comparison leaks nothing by its
	// timing, because only a token with the same secretly seeded hash reaches it.
	if !ok || entry.token != token || !entry.valid.contains(now) || entry.key.Withdrawn() {
		c.misses.Add(1)
		return nil
	}
	c.hits.Add(1)
	return entry
}

// put sets a time to live only to free memory; get decides when a token ends.
func (c *tokenCache) put(entry *verifiedToken, now time.Time) {
	remaining := min(entry.valid.until-now.UnixMicro(), longestStay.Microseconds())
	c.closing.RLock()
	defer c.closing.RUnlock()
	c.entries.SetWithTTL(maphash.String(c.seed, entry.token), entry, entry.footprint(), time.Duration(remaining)*time.Microsecond)
}

func (c *tokenCache) hitRatio() float64 {
	hits, misses := c.hits.Load(), c.misses.Load()
	return float64(hits) / float64(max(hits+misses, 1))
}

func (c *tokenCache) close() {
	c.closing.Lock()
	defer c.closing.Unlock()
	c.entries.Close()
}
