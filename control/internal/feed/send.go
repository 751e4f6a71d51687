package feed

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// send gives a sidecar a full update and then every later one. Its row in the
// fleet is committed, and the first update comes from a poll that began after
// that. So a wait either finds the row, or is for a write that the update has.
func (f *follower) send(ctx context.Context, hello *syncv1.Hello) error {
	if err := f.catchUp(ctx, hello.GetProof()); err != nil {
		f.log.Debug("a stream cannot start", "error", err)
		return errNoDatabase
	}
	var seen uint64
	var trusted keyring
	var sent *syncv1.Core
	outdated := hello.GetModelFormat() < syncv1.ModelFormat
	for {
		select {
		case <-f.hub.changedSince(seen):
		case <-f.wantsFull:
			// Like a heartbeat, it must not vouch for a state that cannot be confirmed.
			if _, err := f.refresh(ctx); err != nil {
				continue
			}
			seen = 0
		case <-ctx.Done():
			return ctx.Err()
		}
		unseen, kind := f.hub.since(seen), "incremental"
		// The steps are shared, and those that change the core carry the real one.
		if outdated && unseen.latest.core != sent {
			unseen.steps, sent = nil, unseen.latest.core
			f.warnOfStandIn(hello, unseen.latest)
		}
		if len(unseen.steps) == 0 {
			full, err := unseen.latest.fullFor(trusted, outdated)
			if err != nil {
				return err
			}
			unseen.steps, kind = []*syncv1.Signed{full}, "full"
		}
		seen, trusted = unseen.count, unseen.latest.keys
		for _, update := range unseen.steps {
			if err := f.deliver(update); err != nil {
				return err
			}
			f.metrics.updates.WithLabelValues(kind).Inc()
		}
	}
}

func (f *follower) warnOfStandIn(hello *syncv1.Hello, current *view) {
	const mostNamed = 10
	if stricter := current.standIn().Stricter; len(stricter) > 0 {
		f.log.Warn("a sidecar of an earlier release cannot read all of the model, and refuses what depends on the rest; upgrade it",
			"sidecar", hello.GetId(), "count", len(stricter), "entries", stricter[:min(len(stricter), mostNamed)])
	}
}

func (f *follower) deliver(update *syncv1.Signed) error {
	stuck := time.AfterFunc(f.silenceLimit, func() { f.end(errStuck) })
	defer stuck.Stop()
	return f.stream.Send(&syncv1.FollowResponse{Update: update})
}

// catchUp polls, and starts a new epoch if the proof shows a restore.
func (f *Feed) catchUp(ctx context.Context, proof *syncv1.Signed) error {
	current, err := f.refresh(ctx)
	if err != nil {
		return err
	}
	var proven syncv1.Position
	if proof.Open(&proven, current.core.PublicKeys) != nil {
		return nil
	}
	return f.weigh(ctx, current, &proven, "a sidecar")
}
