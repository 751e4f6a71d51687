package feed

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// sidecar is a scripted client. It holds every update to the protocol's rules.
type sidecar struct {
	t      testing.TB
	id     string
	stream syncv1.SyncService_FollowClient
	// vanish ends the stream without signing off.
	vanish context.CancelFunc
	keys   [][]byte
	last   *syncv1.Update
}

// open sends a hello of today's format, and reads nothing.
func (r *replica) open(hello *syncv1.Hello) *sidecar {
	r.t.Helper()
	hello.ModelFormat = syncv1.ModelFormat
	return r.greet(hello)
}

func (r *replica) greet(hello *syncv1.Hello) *sidecar {
	r.t.Helper()
	if hello.Id == "" {
		hello.Id = uuid.NewString()
	}
	ctx, cancel := context.WithTimeout(r.t.Context(), 2*patience)
	r.t.Cleanup(cancel)
	stream, err := r.client.Follow(ctx)
	require.NoError(r.t, err)
	require.NoError(r.t, stream.Send(&syncv1.FollowRequest{Message: &syncv1.FollowRequest_Hello{Hello: hello}}))
	return &sidecar{t: r.t, id: hello.Id, stream: stream, vanish: cancel}
}

// follow takes the first update, and does not acknowledge it.
func (r *replica) follow(hello *syncv1.Hello) *sidecar {
	r.t.Helper()
	s := r.open(hello)
	require.True(r.t, s.next().Full)
	return s
}

func (s *sidecar) receive() (*syncv1.Update, error) {
	response, err := s.stream.Recv()
	if err != nil {
		return nil, err
	}
	update, proven := &syncv1.Update{}, &syncv1.Position{}
	if s.keys == nil {
		if err := proto.Unmarshal(response.Update.Payload, update); err != nil {
			return nil, err
		}
		s.keys = update.GetCore().GetPublicKeys()
	}
	if err := response.Update.Open(update, s.keys); err != nil {
		return nil, err
	}
	if update.Core != nil {
		s.keys = update.Core.PublicKeys
	}
	for _, key := range s.keys {
		if err := errors.Join(response.Update.Open(update, [][]byte{key}), update.Proof.Open(proven, [][]byte{key})); err != nil {
			return nil, fmt.Errorf("a key in use has not signed: %w", err)
		}
	}
	at := proto.CloneOf(update.Base)
	for _, change := range update.Changes {
		if change.Revision != at.Revision+1 || change.Mark <= at.Mark {
			return nil, fmt.Errorf("revision %d follows %v", change.Revision, at)
		}
		at.Revision, at.Mark = change.Revision, change.Mark
	}
	switch {
	case !at.Equal(update.Position) || !proven.Equal(update.Position):
		return nil, fmt.Errorf("the update is at %v, its changes lead to %v and its proof is of %v", update.Position, at, proven)
	case update.Full && update.Core == nil:
		return nil, errors.New("a full update has no core")
	case !update.Full && !update.Base.Equal(s.last.GetPosition()):
		return nil, fmt.Errorf("an update from %v came at %v", update.Base, s.last.GetPosition())
	}
	s.last = update
	return update, nil
}

func (s *sidecar) next() *syncv1.Update {
	s.t.Helper()
	update, err := s.receive()
	require.NoError(s.t, err)
	return update
}

// until reads updates, keeping the stream alive but acknowledging nothing.
func (s *sidecar) until(done func(*syncv1.Update) bool) *syncv1.Update {
	s.t.Helper()
	for !done(s.last) {
		s.report(&syncv1.Status{})
		s.next()
	}
	return s.last
}

func (s *sidecar) reach(position store.Position) *syncv1.Update {
	s.t.Helper()
	return s.until(func(u *syncv1.Update) bool {
		return u.Position.Epoch == position.Epoch && u.Position.Revision >= position.Revision
	})
}

func (s *sidecar) leaveEpoch() *syncv1.Update {
	s.t.Helper()
	epoch := s.last.Position.Epoch
	return s.until(func(u *syncv1.Update) bool { return u.Position.Epoch != epoch })
}

// report leaves it to the next read to notice an ended stream.
func (s *sidecar) report(status *syncv1.Status) {
	_ = s.stream.Send(&syncv1.FollowRequest{Message: &syncv1.FollowRequest_Status{Status: status}})
}

func (s *sidecar) acknowledge() { s.report(&syncv1.Status{Acknowledged: s.last.Position}) }

// obey acknowledges every update until the stream ends.
func (s *sidecar) obey() error {
	for {
		s.acknowledge()
		if _, err := s.receive(); err != nil {
			return err
		}
	}
}

// ending reads on, and returns the stream's status.
func (s *sidecar) ending() error {
	for {
		if _, err := s.stream.Recv(); err != nil {
			return err
		}
	}
}
