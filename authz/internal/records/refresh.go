package records

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	// refreshBatch is small enough that verifying one holds up no check for long.
	refreshBatch = 100
	renewalPause = 50 * time.Millisecond
)

// queueRefresh may drop the key. The next check that needs the record then fetches it.
func (c *Cache) queueRefresh(key string) {
	select {
	case c.refreshes <- key:
	default:
	}
}

// Renew fetches again, in the background, the records in memory that an update
// has voided, so that their users still find them there if control goes down.
func (c *Cache) Renew(v *view.View, update *syncv1.Update) {
	renew := func(record *Record) (stop bool) {
		if !record.rightFor(v) {
			c.queueRefresh(record.key)
		}
		return false
	}
	if update.GetFull() || slices.ContainsFunc(update.GetChanges(), (*syncv1.Change).GetAllKeys) {
		c.memory.IterValues(renew)
		return
	}
	for _, change := range update.GetChanges() {
		for _, hash := range change.GetKeys() {
			if record, ok := c.memory.Get(hash); ok {
				renew(record)
			}
		}
	}
}

func (c *Cache) refreshQueued(ctx context.Context) {
	for {
		keys := nextBatch(ctx, c.refreshes, refreshBatch)
		if keys == nil {
			return
		}
		// Every sidecar hears of a change at once. The pause lets their acknowledgements go first.
		if len(keys) < refreshBatch {
			time.Sleep(renewalPause + rand.N(2*renewalPause)) //nolint:gosec // It only spreads the load.
		}
		slices.Sort(keys)
		if err := c.refresh(ctx, slices.DeleteFunc(slices.Compact(keys), c.isFresh)); err != nil {
			c.options.Log.Debug("records were not refreshed", "error", err)
		}
	}
}

// isFresh reports whether memory has a record that is right and not yet due to be read again.
func (c *Cache) isFresh(key string) bool {
	record, ok := c.memory.Get(syncv1.HashKey(key))
	return ok && record.Fits(c.options.Views.Get(), key) && time.Since(record.issuedAt) < refreshAge
}

func (c *Cache) refresh(ctx context.Context, keys []string) error {
	if len(keys) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, c.options.Patience+2*time.Second)
	defer cancel()
	answers, err := c.lookUp(ctx, keys)
	for i, answer := range answers {
		if record, err := c.accept(ctx, keys[i], answer); err == nil {
			c.keep(record)
		}
	}
	return err
}

// WarmUp fetches the records that this service's sidecars have lately asked control for.
func (c *Cache) WarmUp(ctx context.Context) error {
	link := c.control.Load()
	if link.client == nil {
		return errNoControl
	}
	recent, err := link.client.RecentKeys(ctx, &syncv1.RecentKeysRequest{Service: c.options.Service})
	if err != nil {
		return err
	}
	defer c.memory.Wait()
	for keys := range slices.Chunk(slices.DeleteFunc(recent.GetKeys(), c.isFresh), refreshBatch) {
		if err := c.refresh(ctx, keys); err != nil {
			return err
		}
	}
	return nil
}

// Restore takes back what Export gave before a restart, as far as the view vouches for it.
func (c *Cache) Restore(ctx context.Context, stored [][]byte) (restored int) {
	defer c.memory.Wait()
	for _, data := range stored {
		if ctx.Err() != nil {
			break
		}
		// The clone lets go of the file.
		if record, err := open(c.options.Views.Get(), "", slices.Clone(data)); err == nil {
			c.keep(record)
			restored++
		}
	}
	return restored
}

// Export returns the records in memory that are still right, as control signed them.
func (c *Cache) Export() (stored [][]byte) {
	c.memory.Wait()
	v := c.options.Views.Get()
	c.memory.IterValues(func(record *Record) (stop bool) {
		if record.rightFor(v) {
			stored = append(stored, record.stored)
		}
		return false
	})
	return stored
}

// Version changes whenever a record is put in memory.
func (c *Cache) Version() uint64 { return c.stored.Load() }

// nextBatch waits for one item and takes those that are ready behind it. It returns nil when ctx ends.
func nextBatch[T any](ctx context.Context, queue <-chan T, size int) (batch []T) {
	select {
	case <-ctx.Done():
		return nil
	case first := <-queue:
		batch = append(batch, first)
	}
	for len(batch) < size && len(queue) > 0 {
		batch = append(batch, <-queue)
	}
	return batch
}
