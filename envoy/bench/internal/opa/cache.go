package opa

import (
	"context"
	"sync/atomic"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown/cache"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// tokenCacheName is where io.jwt.decode_verify keeps verified tokens. That
// cache is off unless it is configured.
const tokenCacheName = "io_jwt"

// CacheCounts shows whether OPA really was spared verifying each token again.
type CacheCounts struct {
	Hits   int64 `json:"hits"`
	Misses int64 `json:"misses"`
}

// countingCache is OPA's own cache, with the look-ups of tokens counted.
type countingCache struct {
	cache.InterQueryValueCache
	tokens countingBucket
}

func newCountingCache(ctx context.Context) *countingCache {
	caches := cache.NewInterQueryValueCache(ctx, &cache.Config{
		InterQueryBuiltinValueCache: cache.InterQueryBuiltinValueCacheConfig{
			NamedCacheConfigs: map[string]*cache.NamedValueCacheConfig{
				tokenCacheName: {MaxNumEntries: new(2 * workload.ActiveUserCount)},
			},
		},
	})
	return &countingCache{
		InterQueryValueCache: caches,
		tokens:               countingBucket{InterQueryValueCacheBucket: caches.GetCache(tokenCacheName)},
	}
}

func (c *countingCache) GetCache(name string) cache.InterQueryValueCacheBucket {
	if name == tokenCacheName {
		return &c.tokens
	}
	return c.InterQueryValueCache.GetCache(name)
}

type countingBucket struct {
	cache.InterQueryValueCacheBucket
	hits, misses atomic.Int64
}

func (b *countingBucket) Get(key ast.Value) (any, bool) {
	value, found := b.InterQueryValueCacheBucket.Get(key)
	if found {
		b.hits.Add(1)
	} else {
		b.misses.Add(1)
	}
	return value, found
}
