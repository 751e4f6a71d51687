package feed

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	// A snapshot follows a change after a pause that grows with the cost of publishing.
	shortestDebounce = 100 * time.Millisecond
	longestDebounce  = time.Second
	// With no change, a heartbeat renews a snapshot that is this old.
	snapshotRenewal = 2500 * time.Millisecond
	publishTimeout  = 5 * time.Second
)

var errNewerCopy = errors.New("a newer snapshot is in Redis")

// publishSnapshots keeps a signed full update in Redis. It is driven by
// views, so without the database the copy is left to expire.
func (f *Feed) publishSnapshots(ctx context.Context) {
	var published *view
	var failing bool
	renewal, debounce := min(snapshotRenewal, f.options.SnapshotLifetime/4), shortestDebounce
	for seen := uint64(0); ; {
		select {
		case <-f.hub.changedSince(seen):
		case <-ctx.Done():
		}
		if !pause(ctx, debounce) {
			f.publishLast(ctx, published)
			return
		}
		unseen, start := f.hub.since(seen), time.Now()
		current := unseen.latest
		seen = unseen.count
		if published != nil && published.position.Equal(current.position) && current.confirmedAt.Sub(published.confirmedAt) < renewal {
			continue
		}
		err := f.publishSnapshot(ctx, current)
		debounce = min(max(10*time.Since(start), shortestDebounce), longestDebounce)
		switch {
		case err == nil:
			f.metrics.snapshots.WithLabelValues("written").Inc()
			published, failing = current, false
		case errors.Is(err, errNewerCopy):
			f.metrics.snapshots.WithLabelValues("skipped").Inc()
			published, failing = current, false
		case ctx.Err() == nil:
			f.metrics.snapshots.WithLabelValues("error").Inc()
			if !failing {
				f.log.Warn("cannot keep the snapshot in Redis; a new sidecar needs control to start", "error", err)
			}
			failing = true
		}
	}
}

// publishLast keeps a stop from leaving in Redis a snapshot from before an acknowledged revocation.
func (f *Feed) publishLast(ctx context.Context, published *view) {
	last := f.hub.current()
	if last == nil || published != nil && published.position.Equal(last.position) {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	if err := f.publishSnapshot(ctx, last); err != nil && !errors.Is(err, errNewerCopy) {
		f.log.Warn("the snapshot in Redis is not of the last revision", "error", err)
	}
}

func (f *Feed) publishSnapshot(ctx context.Context, current *view) error {
	ctx, cancel := context.WithTimeout(ctx, publishTimeout)
	defer cancel()
	update, expiresAt := current.fullUpdate(), current.confirmedAt.Add(f.options.SnapshotLifetime)
	update.ExpiresAt = expiresAt.UnixMicro()
	signed, err := syncv1.Sign(update, current.keys...)
	if err != nil {
		return err
	}
	value, err := proto.Marshal(signed)
	if err != nil {
		return err
	}
	key := syncv1.RedisSnapshotKey(f.options.RedisPrefix)
	compareAndSet := func(tx *redis.Tx) error {
		// A copy many times the size of this one is taken for junk, and not read to its end.
		held, err := tx.GetRange(ctx, key, 0, 4*int64(len(value))+4<<20).Bytes()
		if err != nil && !redis.HasErrorPrefix(err, "WRONGTYPE") {
			return err
		}
		if err := f.yieldTo(ctx, held, current); err != nil {
			return err
		}
		_, err = tx.TxPipelined(ctx, func(pipe redis.Pipeliner) error {
			return pipe.Set(ctx, key, value, max(time.Until(expiresAt), time.Millisecond)).Err()
		})
		return err
	}
	for range 3 {
		if err = f.options.Redis.Watch(ctx, compareAndSet, key); !errors.Is(err, redis.TxFailedErr) {
			break
		}
	}
	return err
}

// yieldTo returns errNewerCopy if held is a snapshot that control signed after this view.
func (f *Feed) yieldTo(ctx context.Context, held []byte, current *view) error {
	var signed syncv1.Signed
	var other syncv1.Update
	if proto.Unmarshal(held, &signed) != nil || signed.Open(&other, current.core.PublicKeys) != nil ||
		!other.Full || other.ExpiresAt <= time.Now().UnixMicro() {
		return nil
	}
	// A copy from before an unnoticed restore would otherwise stay until it expired.
	// A replica that is stopping can poll no more, and must still replace an older copy.
	if err := f.weigh(ctx, current, other.Position, "the snapshot in Redis"); err != nil && !errors.Is(err, errStopping) {
		return err
	}
	newer := other.ConfirmedAt > current.confirmedAt.UnixMicro()
	if other.Position.GetEpoch() == current.position.Epoch && other.Position.GetRevision() != current.position.Revision {
		newer = other.Position.GetRevision() > current.position.Revision
	}
	if newer || f.hub.current().position.Epoch != current.position.Epoch {
		return errNewerCopy
	}
	return nil
}
