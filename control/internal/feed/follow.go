package feed

import (
	"context"
	"errors"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
)

// The database's own errors go to the log, not to sidecars.
var (
	errStopping    = status.Error(codes.Unavailable, "control is stopping")
	errNoDatabase  = status.Error(codes.Unavailable, "control cannot use its database")
	errSilent      = status.Error(codes.DeadlineExceeded, "the sidecar has been silent for too long")
	errStuck       = status.Error(codes.DeadlineExceeded, "the sidecar does not read its updates")
	errSuperseded  = status.Error(codes.AlreadyExists, "a later stream has the same id; two sidecars must not share a state folder")
	errHelloFirst  = status.Error(codes.InvalidArgument, "the first request must be a hello")
	errSecondHello = status.Error(codes.InvalidArgument, "only the first request may be a hello")
)

// follower is one sidecar's stream. Send and Recv can block for ever, so each
// has a goroutine of its own, which gRPC releases when Follow returns.
type follower struct {
	*Feed
	stream syncv1.SyncService_FollowServer
	// end ends the stream, and the first cause given is its status.
	end       context.CancelCauseFunc
	silence   *time.Timer
	requests  chan *syncv1.FollowRequest
	wantsFull chan struct{}
}

// Follow serves one sidecar.
func (s service) Follow(stream syncv1.SyncService_FollowServer) error {
	if !s.admitStream() {
		return errStopping
	}
	defer s.streams.Done()
	s.metrics.streams.Inc()
	defer s.metrics.streams.Dec()

	ctx, end := context.WithCancelCause(stream.Context())
	defer context.AfterFunc(s.running, func() { end(errStopping) })()
	f := &follower{
		Feed: s.Feed, stream: stream, end: end, silence: time.AfterFunc(s.silenceLimit, func() { end(errSilent) }),
		requests: make(chan *syncv1.FollowRequest), wantsFull: make(chan struct{}, 1),
	}
	defer f.silence.Stop()
	go func() { end(f.receive(ctx)) }()
	end(f.converse(ctx))
	if err := context.Cause(ctx); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (f *Feed) admitStream() bool {
	f.streamsMutex.Lock()
	defer f.streamsMutex.Unlock()
	if f.running.Err() != nil {
		return false
	}
	f.streams.Add(1)
	return true
}

func (f *follower) receive(ctx context.Context) error {
	for {
		request, err := f.stream.Recv()
		if err != nil {
			return err
		}
		select {
		case f.requests <- request:
		case <-ctx.Done():
			return ctx.Err()
		}
		if request.GetStatus().GetSigningOff() {
			// The sidecar may close its side now, which must not end the stream before that is stored.
			<-ctx.Done()
			return ctx.Err()
		}
	}
}

// converse returns io.EOF after a sign-off.
func (f *follower) converse(ctx context.Context) error {
	var hello *syncv1.Hello
	select {
	case request := <-f.requests:
		if hello = request.GetHello(); hello == nil {
			return errHelloFirst
		}
	case <-ctx.Done():
		return ctx.Err()
	}
	session, err := f.join(ctx, hello)
	if err != nil {
		return err
	}
	defer session.Leave()
	go func() { f.end(f.send(ctx, hello)) }()
	for {
		f.silence.Reset(f.silenceLimit)
		select {
		case request := <-f.requests:
			if err := f.take(ctx, session, request); err != nil {
				return err
			}
		case <-session.Superseded():
			return errSuperseded
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (f *follower) join(ctx context.Context, hello *syncv1.Hello) (*fleet.Session, error) {
	var address string
	if client, ok := peer.FromContext(ctx); ok {
		address = client.Addr.String()
	}
	session, err := f.recorder.Join(ctx, hello, address)
	if errors.Is(err, fleet.ErrBadID) {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	} else if err != nil {
		return nil, errNoDatabase
	}
	return session, nil
}

// take passes over a kind of request that only a later release knows.
func (f *follower) take(ctx context.Context, session *fleet.Session, request *syncv1.FollowRequest) error {
	switch report := request.GetStatus(); {
	case request.GetHello() != nil:
		return errSecondHello
	case report.GetSigningOff():
		if session.SignOff(ctx) != nil {
			return errNoDatabase
		}
		return io.EOF
	case report != nil:
		session.Report(report)
		if report.GetWantsFull() {
			select {
			case f.wantsFull <- struct{}{}:
			default:
			}
		}
	}
	return nil
}
