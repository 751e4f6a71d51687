// Package records fetches user and resource records on demand: from memory
// (L1), then Redis (L2), then control (L3). No tier is trusted to be fresh;
// each use of a record is checked against the changes that the view knows.
package records

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dgraph-io/ristretto/v2"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/redis/go-redis/v9"
	"go.opentelemetry.io/otel/trace"

	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// maxFlights bounds the memory and the load on control in a flood of unknown users.
const maxFlights = 1024

// Options configure a Cache.
type Options struct {
	Views   *view.Current
	Service string
	// Bytes is the size of L1.
	Bytes int64
	// Patience is how long a fetch goes on. It may outlast the check that began it, to serve the next.
	Patience time.Duration
	// Redis may be nil.
	Redis       redis.UniversalClient
	RedisPrefix string
	// RedisTimeout is how long a fetch waits for Redis before it asks control.
	RedisTimeout time.Duration
	Log          *slog.Logger
	Registerer   prometheus.Registerer
}

// Cache is the three tiers. It is safe for concurrent use.
type Cache struct {
	options Options
	memory  *ristretto.Cache[uint64, *Record]
	shared  *sharedTier
	control atomic.Pointer[controlLink]
	tiers   tierCounts
	// durations has none for L1.
	durations [len(tierLabels)]prometheus.Observer

	mutex   sync.Mutex
	flights map[string]*flight
	flying  sync.WaitGroup

	refreshes chan string
	// stored counts the records put in memory, so that an idle cache is not saved again.
	stored atomic.Uint64
}

// flight is one fetch that any number of checks wait for.
type flight struct {
	done   chan struct{}
	record *Record
	err    error
}

// New returns a cache that works once Run is running and Connect has been called.
func New(options Options) (*Cache, error) {
	const bytesPerCounter, queuedRefreshes = 150, 1 << 15
	memory, err := ristretto.NewCache(&ristretto.Config[uint64, *Record]{
		MaxCost: options.Bytes, NumCounters: max(options.Bytes/bytesPerCounter, 64), BufferItems: 64, IgnoreInternalCost: true,
		KeyToHash: func(hash uint64) (uint64, uint64) { return hash, 0 },
	})
	if err != nil {
		return nil, err
	}
	c := &Cache{options: options, memory: memory, flights: map[string]*flight{}, refreshes: make(chan string, queuedRefreshes)}
	c.control.Store(&controlLink{replaced: make(chan struct{})})
	c.shared = newSharedTier(options)
	c.registerMetrics()
	return c, nil
}

// Run does the background work until ctx ends.
func (c *Cache) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { c.shared.run(ctx) })
	c.refreshQueued(ctx)
	workers.Wait()
}

// Close must follow the end of Run and of every other call.
func (c *Cache) Close() {
	c.flying.Wait()
	c.memory.Close()
}

// Cached returns the key's record if memory has one that is right for the view, or nil.
func (c *Cache) Cached(v *view.View, key string, now time.Time) *Record {
	// Ristretto compares hashes only, so Fits compares the key.
	record, ok := c.memory.Get(syncv1.HashKey(key))
	switch {
	case !ok:
		c.tiers[l1].count(miss)
		return nil
	case !record.Fits(v, key):
		c.tiers[l1].count(refused)
		return nil
	}
	c.tiers[l1].count(hit)
	const retryAfter = 30 * time.Second
	if due := record.refreshAt.Load(); now.UnixMicro() > due && record.refreshAt.CompareAndSwap(due, now.Add(retryAfter).UnixMicro()) {
		c.queueRefresh(record.key)
	}
	return record
}

// HasVoided reports whether memory has a record for the key that is no longer right.
func (c *Cache) HasVoided(v *view.View, key string) bool {
	record, ok := c.memory.Get(syncv1.HashKey(key))
	return ok && !record.Fits(v, key)
}

var errOverloaded = errors.New("too many records are being fetched at once")

// Fetch gets a record from Redis or control, in one flight for all who ask at
// once. A change can overtake it, so the caller must see that it still Fits.
func (c *Cache) Fetch(ctx context.Context, key string) (*Record, error) {
	c.mutex.Lock()
	f := c.flights[key]
	if f == nil && len(c.flights) < maxFlights {
		f = &flight{done: make(chan struct{})}
		c.flights[key] = f
		c.flying.Go(func() { c.fly(detach(ctx), key, f) })
	} else if f != nil {
		trace.SpanFromContext(ctx).AddEvent("shares another check's look-up")
	}
	c.mutex.Unlock()
	if f == nil {
		return nil, errOverloaded
	}
	select {
	case <-f.done:
		return f.record, f.err
	case <-ctx.Done():
		return nil, fmt.Errorf("no answer in time: %w", ctx.Err())
	}
}

func (c *Cache) fly(ctx context.Context, key string, f *flight) {
	ctx, cancel := context.WithTimeout(ctx, c.options.Patience)
	defer cancel()
	if f.record = c.fromRedis(ctx, key); f.record == nil {
		f.record, f.err = c.fromControl(ctx, key)
	}
	if f.record != nil {
		c.keep(f.record)
		// Until the queued write lands, the next check would start another flight.
		c.memory.Wait()
	}
	c.mutex.Lock()
	delete(c.flights, key)
	c.mutex.Unlock()
	close(f.done)
}

func (c *Cache) keep(record *Record) {
	c.memory.Set(record.hash, record, record.footprint())
	c.stored.Add(1)
}
