package follow

import (
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// journalState is what is on disk. Follower.updating guards it.
type journalState struct {
	// position is the last one stored, and so the only one that may be acknowledged.
	position *syncv1.Position
	written  time.Time
	// heartbeat is the latest one, if it has not been stored.
	heartbeat    *syncv1.Signed
	askedForFull time.Time
	complaint    string
}

// take puts an update from control in force, then on disk, and only then acknowledges it.
func (f *Follower) take(signed *syncv1.Signed, clock *controlClock) *syncv1.Status {
	f.updating.Lock()
	defer f.updating.Unlock()
	update, err := f.enforce(signed, clock)
	if err == nil {
		err = f.store(signed, update)
		f.cache.Renew(f.views.Get(), update)
	}
	status := &syncv1.Status{Acknowledged: f.journal.position}
	if err != nil {
		if status.Error = err.Error(); status.GetError() != f.journal.complaint {
			f.log.Error("an update from control is not acknowledged", "error", err)
		}
	}
	f.journal.complaint = status.GetError()
	if (err != nil || f.dir.JournalIsLong()) && time.Since(f.journal.askedForFull) > syncv1.HeartbeatInterval {
		status.WantsFull, f.journal.askedForFull = true, time.Now()
	}
	return status
}

// enforce leaves the old view in force, and ageing, if the update cannot be used.
func (f *Follower) enforce(signed *syncv1.Signed, clock *controlClock) (*syncv1.Update, error) {
	old := f.views.Get()
	update, err := old.Open(signed)
	if err != nil {
		return nil, err
	}
	next, err := old.Next(update)
	if err != nil {
		return nil, err
	}
	next.Confirmed = clock.local(next.Confirmed, time.Now())
	f.views.Set(next)
	f.announce(old, next)
	return update, nil
}

func (f *Follower) announce(old, next *view.View) {
	position := next.Position
	switch {
	case old == nil:
		f.log.Info("model in force", "from", "control", "epoch", position.GetEpoch(), "revision", position.GetRevision())
	case old.Position.GetEpoch() != position.GetEpoch():
		f.log.Warn("control has started a new epoch; every record is read again", "epoch", position.GetEpoch(), "revision", position.GetRevision())
	case !old.Position.Equal(position):
		f.metrics.lag.Set(max(time.Since(time.UnixMicro(position.GetMark())), 0).Seconds())
		f.log.Debug("revision in force", "revision", position.GetRevision())
	}
}

// store writes a heartbeat only now and then: all that it tells a restart is the state's age.
func (f *Follower) store(signed *syncv1.Signed, update *syncv1.Update) error {
	const longestGap = 30 * time.Second
	j := &f.journal
	if !update.GetFull() && update.GetPosition().Equal(j.position) && time.Since(j.written) < min(longestGap, f.settings.MaxStaleness/10) {
		j.heartbeat = signed
		return nil
	}
	write := f.dir.Append
	if update.GetFull() {
		write = f.dir.StartJournal
	}
	j.heartbeat = nil
	data, err := proto.Marshal(signed)
	if err == nil {
		err = write(data)
	}
	if err != nil {
		return fmt.Errorf("revision %d is in force but not on disk: %w", update.GetPosition().GetRevision(), err)
	}
	j.position, j.written = update.GetPosition(), time.Now()
	return nil
}

func (f *Follower) storeLatestHeartbeat() {
	if f.journal.heartbeat == nil {
		return
	}
	data, err := proto.Marshal(f.journal.heartbeat)
	if err == nil {
		err = f.dir.Append(data)
	}
	if err != nil {
		f.log.Warn("the last heartbeat was not stored", "error", err)
	}
}

// readJournal returns nil if there is no journal, or if any of it is damaged.
func (f *Follower) readJournal() *view.View {
	frames, err := f.dir.ReadJournal()
	var v *view.View
	for i := 0; i < len(frames) && err == nil; i++ {
		var signed syncv1.Signed
		var update *syncv1.Update
		if err = proto.Unmarshal(frames[i], &signed); err == nil {
			update, err = v.Open(&signed)
		}
		if err == nil {
			v, err = v.Next(update)
		}
	}
	if err != nil {
		f.log.Error("the state on disk is not used", "error", err)
		return nil
	}
	return v
}
