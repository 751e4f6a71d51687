package follow

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/dial"
	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	redisRetry = time.Second
	// longestWarmUp is how long readiness waits for records. The rest come while it serves.
	longestWarmUp = 750 * time.Millisecond
)

// start returns true once a view is in force, from control, the disk or Redis.
func (f *Follower) start(ctx context.Context, stored *view.View, attempted <-chan struct{}) bool {
	// Control's head start keeps a sidecar that can reach it from serving older state first.
	select {
	case <-attempted:
	case <-time.After(dial.FirstHandshake * time.Duration(len(f.settings.Addresses()))):
	case <-ctx.Done():
		return false
	}
	for complaint := ""; f.views.Get() == nil; {
		shared, err := f.readSharedSnapshot(ctx)
		if err != nil && err.Error() != complaint {
			complaint = err.Error()
			f.log.Warn("the snapshot in Redis is not used", "error", err)
		}
		f.startOffline(stored, shared)
		f.recalled.Store(f.views.Get() == nil)
		retry, cancel := context.WithTimeout(ctx, redisRetry)
		_, _ = f.views.Await(retry, nil)
		if cancel(); ctx.Err() != nil {
			return false
		}
	}
	return true
}

// sharedSnapshot is the full update that control keeps in Redis.
type sharedSnapshot struct {
	signed *syncv1.Signed
	update *syncv1.Update
	view   *view.View
}

// readSharedSnapshot trusts only the keys in the settings, since anyone may have written to Redis.
func (f *Follower) readSharedSnapshot(ctx context.Context) (*sharedSnapshot, error) {
	if f.redis == nil || len(f.settings.PublicKey) == 0 {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, redisRetry)
	defer cancel()
	const largest = 64 << 20
	data, err := f.redis.GetRange(ctx, syncv1.RedisSnapshotKey(f.redisPrefix), 0, largest).Bytes()
	if err != nil {
		return nil, err
	}
	if len(data) == 0 {
		return nil, errors.New("there is none")
	}
	shared := &sharedSnapshot{signed: new(syncv1.Signed), update: new(syncv1.Update)}
	if err := proto.Unmarshal(data, shared.signed); err != nil {
		return nil, err
	}
	if err := shared.signed.Open(shared.update, f.settings.PublicKeys()); err != nil {
		return nil, fmt.Errorf("%w; check control.public_key", err)
	}
	// An update copied from a stream has no expiry, and so ends here too.
	if expiry := time.UnixMicro(shared.update.GetExpiresAt()); !time.Now().Before(expiry) {
		return nil, fmt.Errorf("it expired at %s", expiry.UTC().Format(time.RFC3339))
	}
	if shared.view, err = (*view.View)(nil).Next(shared.update); err != nil {
		return nil, err
	}
	return shared, nil
}

// startOffline puts the newer of the two in force, unless control has answered meanwhile.
func (f *Follower) startOffline(stored *view.View, shared *sharedSnapshot) {
	f.updating.Lock()
	defer f.updating.Unlock()
	if f.views.Get() != nil {
		return
	}
	v, from := stored, "disk"
	if shared != nil && supersedes(shared.view, stored) {
		v, from = shared.view, "redis"
		if err := f.store(shared.signed, shared.update); err != nil {
			f.log.Warn("the snapshot from Redis was not stored", "error", err)
		}
	}
	if v == nil {
		return
	}
	if now := time.Now(); v.Confirmed.After(now) {
		v.Confirmed = now
	}
	f.views.Set(v)
	f.log.Warn("model in force without control", "from", from, "epoch", v.Position.GetEpoch(), "revision", v.Position.GetRevision(), "confirmed", v.Confirmed)
}

// supersedes never lets Redis take a sidecar back behind what it has acknowledged.
func supersedes(shared, stored *view.View) bool {
	if stored == nil {
		return true
	}
	ours, theirs := stored.Position, shared.Position
	if ours.GetEpoch() == theirs.GetEpoch() && ours.GetRevision() != theirs.GetRevision() {
		return theirs.GetRevision() > ours.GetRevision() && theirs.GetMark() > ours.GetMark()
	}
	return theirs.GetMark() >= ours.GetMark() && shared.Confirmed.After(stored.Confirmed)
}

// warmUp fills the cache from the disk and then from control, and reports ready.
func (f *Follower) warmUp(ctx context.Context, workers *sync.WaitGroup) {
	began := time.Now()
	stored, err := f.dir.ReadRecords()
	if err != nil {
		f.log.Warn("the records on disk are not used", "error", err)
	}
	restored := make(chan struct{})
	warmed := make(chan struct{})
	workers.Go(func() {
		defer close(warmed)
		f.log.Info("records restored from disk", "count", f.cache.Restore(ctx, stored), "stored", len(stored))
		f.recalled.Store(true)
		close(restored)
		asking, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		if err := f.cache.WarmUp(asking); err != nil {
			f.log.Debug("no warm-up from control", "error", err)
		}
	})
	select {
	case <-warmed:
	case <-time.After(longestWarmUp - time.Since(began)):
	}
	// Without control, a record that is not yet restored cannot be fetched.
	if !f.cache.Connected() {
		<-restored
	}
	close(f.ready)
	<-restored
}

// saveRecordsUntil writes the cache to disk when it has changed, less often the larger it is, and when ctx ends.
func (f *Follower) saveRecordsUntil(ctx context.Context) {
	const shortestPause, pausePerRecord = time.Second, 3 * time.Millisecond
	var saved uint64
	for pause, last := shortestPause, ctx.Err() != nil; !last && f.dir != nil; {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			last = true
		}
		if version := f.cache.Version(); version != saved {
			stored := f.cache.Export()
			if err := f.dir.WriteRecords(stored); err != nil {
				f.log.Warn("the records were not stored", "error", err)
				pause = time.Minute
				continue
			}
			saved, pause = version, shortestPause+time.Duration(len(stored))*pausePerRecord
		}
	}
}
