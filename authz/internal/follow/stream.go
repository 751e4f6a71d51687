package follow

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	firstRetry, longestRetry = 10 * time.Millisecond, 500 * time.Millisecond
	signOffTimeout           = 2 * time.Second
)

// followControl keeps one stream open. It calls attempted once one has brought an update, or every address has failed.
func (f *Follower) followControl(ctx context.Context, stored *view.View, attempted func()) {
	var complaint string
	for failures := 0; ctx.Err() == nil; {
		hello := proto.CloneOf(f.hello)
		hello.Id = *f.id.Load()
		if v := f.views.Get(); v != nil {
			hello.Proof, stored = v.Proof, nil
		} else if stored != nil {
			hello.Proof = stored.Proof
		}
		began, updated := time.Now(), false
		err := f.followOnce(ctx, hello, failures, func() {
			updated = true
			attempted()
		})
		if failures++; f.dialer.Rounds(failures) > 0 {
			attempted()
		}
		if status.Code(err) == codes.AlreadyExists {
			// Under one id, a wait would take one twin's acknowledgement for both.
			id, unstored := f.dir.NewID()
			f.id.Store(&id)
			f.log.Warn("another sidecar has this one's id, as after a copy of the state folder; taking a new one", "error", unstored)
		}
		// A stream that worked for a while is replaced at once.
		if updated && time.Since(began) > longestRetry {
			failures, complaint = 0, ""
		}
		pause := min(firstRetry<<min(f.dialer.Rounds(failures), 10), longestRetry)
		if ctx.Err() == nil && err.Error() != complaint {
			complaint = err.Error()
			f.log.Warn("not following control; trying again", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause/2 + rand.N(pause/2)): //nolint:gosec // It only spreads the load.
		}
	}
}

// stream is one call of Follow. Its sends are in order, and end with the sign-off.
type stream struct {
	call      syncv1.SyncService_FollowClient
	mutex     sync.Mutex
	signedOff bool
}

func (s *stream) report(news *syncv1.Status) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !s.signedOff {
		s.signedOff = news.GetSigningOff()
		// The next receive returns the cause of a failed send.
		_ = s.call.Send(&syncv1.FollowRequest{Message: &syncv1.FollowRequest_Status{Status: news}})
	}
}

var errSilence = fmt.Errorf("nothing heard for %s", syncv1.SilenceLimit)

// followOnce always returns why the stream ended.
func (f *Follower) followOnce(ctx context.Context, hello *syncv1.Hello, failures int, updated func()) error {
	connection, address, err := f.dialer.Dial(failures)
	if err != nil {
		return err
	}
	defer connection.Close()
	// The call outlives ctx, for the sign-off.
	callCtx, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancel(nil)
	silence := time.AfterFunc(syncv1.SilenceLimit, func() { cancel(errSilence) })
	defer silence.Stop()

	client := syncv1.NewSyncServiceClient(connection)
	abandon := context.AfterFunc(ctx, func() { cancel(nil) })
	call, err := client.Follow(callCtx)
	if abandon(); err != nil {
		return fmt.Errorf("%s: %w", address, errors.Join(context.Cause(callCtx), err))
	}
	clock := &controlClock{greeted: time.Now()}
	_ = call.Send(&syncv1.FollowRequest{Message: &syncv1.FollowRequest_Hello{Hello: hello}}) // As in report.
	s := &stream{call: call}
	defer context.AfterFunc(ctx, func() {
		time.AfterFunc(signOffTimeout, func() { cancel(nil) })
		s.report(&syncv1.Status{SigningOff: true})
	})()

	defer f.cache.Connect(nil)
	defer f.connection.Store(nil)
	for first := true; ; first = false {
		response, err := call.Recv()
		if err != nil {
			return fmt.Errorf("%s: %w", address, errors.Join(context.Cause(callCtx), err))
		}
		if first {
			f.cache.Connect(client)
			f.connection.Store(connection)
			f.log.Info("following control", "address", address)
		}
		silence.Reset(syncv1.SilenceLimit)
		news := f.take(response.GetUpdate(), clock)
		news.HitRatios = f.hitRatios()
		s.report(news)
		updated()
	}
}
