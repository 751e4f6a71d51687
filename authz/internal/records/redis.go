package records

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/sony/gobreaker/v2"

	"github.com/portcullis-authz/portcullis/authz/internal/breaker"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	// maxStoredRecord is well above a real record. No more is read, whatever a stranger has stored.
	maxStoredRecord = 1 << 20
	// absenceLifetime is short, so that a flood of unknown names does not fill Redis.
	absenceLifetime = refreshAge
)

// sharedTier is Redis. The nil sharedTier is no Redis.
type sharedTier struct {
	options Options
	breaker *gobreaker.CircuitBreaker[[]byte]
	writes  chan *Record
}

func newSharedTier(options Options) *sharedTier {
	if options.Redis == nil {
		return nil
	}
	const queuedWrites = 1 << 14
	return &sharedTier{options, breaker.New[[]byte]("redis", options.Log), make(chan *Record, queuedWrites)}
}

// fromRedis returns nil unless Redis has a record that is right for the view in force.
func (c *Cache) fromRedis(ctx context.Context, key string) *Record {
	if c.shared == nil {
		return nil
	}
	ctx, done := c.observe(ctx, l2)
	stored, err := c.shared.get(ctx, key)
	switch {
	case err != nil:
		done(failed)
		return nil
	case len(stored) == 0:
		done(miss)
		return nil
	}
	record, err := open(c.options.Views.Get(), key, stored)
	if err != nil {
		done(refused)
		return nil
	}
	done(hit)
	return record
}

func (t *sharedTier) get(ctx context.Context, key string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, t.options.RedisTimeout)
	defer cancel()
	return t.breaker.Execute(func() ([]byte, error) {
		stored, err := t.options.Redis.GetRange(ctx, syncv1.RedisRecordKey(t.options.RedisPrefix, key), 0, maxStoredRecord).Bytes()
		// A key of another type is one more forgery, and no sign that Redis is down.
		if errors.Is(err, redis.Nil) || redis.HasErrorPrefix(err, "WRONGTYPE") {
			return nil, nil
		}
		return stored, err
	})
}

// share offers a record to the other sidecars, unless that would mean waiting.
func (t *sharedTier) share(record *Record) {
	if t == nil {
		return
	}
	select {
	case t.writes <- record:
	default:
	}
}

func (t *sharedTier) run(ctx context.Context) {
	for t != nil {
		const batchSize = 256
		batch := nextBatch(ctx, t.writes, batchSize)
		if batch == nil {
			return
		}
		// Reads alone move the breaker, so that a Redis that refuses writes is still read.
		if t.breaker.State() != gobreaker.StateOpen {
			t.write(ctx, batch)
		}
	}
}

func (t *sharedTier) write(ctx context.Context, batch []*Record) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	pipeline := t.options.Redis.Pipeline()
	for _, record := range batch {
		lifetime := syncv1.RecordLifetime
		if len(record.body) == 0 {
			lifetime = absenceLifetime
		}
		pipeline.Set(ctx, syncv1.RedisRecordKey(t.options.RedisPrefix, record.key), record.stored, lifetime)
	}
	if _, err := pipeline.Exec(ctx); err != nil {
		t.options.Log.Debug("records were not written to Redis", "error", err)
	}
}
