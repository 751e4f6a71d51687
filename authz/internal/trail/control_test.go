package trail

import (
	"context"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// fakeControl keeps the books as audit.proto describes them.
type fakeControl struct {
	t       *testing.T
	address string

	mutex sync.Mutex
	books
	next  map[string]uint64
	watch *syncv1.WatchList
	// before may refuse a request, and after may lose its answer.
	before, after func(*syncv1.DeliverRequest) error
}

type books struct {
	decisions     []*syncv1.Decision
	tallies       []*syncv1.Tally
	sampled, lost int
	endings       []syncv1.Ending
	repeats       int
}

func (b books) total() int { return len(b.decisions) + b.sampled + b.lost }

func newControl(t *testing.T) *fakeControl {
	c := &fakeControl{t: t, next: map[string]uint64{}, watch: &syncv1.WatchList{Version: "empty"}}
	c.address = serve(t, c.deliver)
	return c
}

type deliverFunc func(context.Context, *syncv1.DeliverRequest) (*syncv1.DeliverResponse, error)

type service struct {
	syncv1.UnimplementedAuditServiceServer
	deliver deliverFunc
}

func (s service) Deliver(ctx context.Context, request *syncv1.DeliverRequest) (*syncv1.DeliverResponse, error) {
	return s.deliver(ctx, request)
}

func serve(t testing.TB, deliver deliverFunc) (address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	server := grpc.NewServer()
	syncv1.RegisterAuditServiceServer(server, service{deliver: deliver})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String()
}

// deadAddress hangs up on every connection. It stays bound, so that no other test's server can take it.
func deadAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for connection, err := listener.Accept(); err == nil; connection, err = listener.Accept() {
			_ = connection.Close()
		}
	}()
	return listener.Addr().String()
}

func (c *fakeControl) deliver(ctx context.Context, request *syncv1.DeliverRequest) (*syncv1.DeliverResponse, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	assert.Equal(c.t, []string{"Bearer sesame"}, metadata.ValueFromIncomingContext(ctx, "authorization"))
	assert.Equal(c.t, "edge-1", request.GetSidecarName())
	if c.before != nil {
		if err := c.before(request); err != nil {
			return nil, err
		}
	}
	for _, raw := range request.GetBatches() {
		batch := new(syncv1.Batch)
		assert.NoError(c.t, proto.Unmarshal(raw, batch))
		c.accept(batch)
	}
	if c.after != nil {
		if err := c.after(request); err != nil {
			return nil, err
		}
	}
	if request.GetWatchVersion() == c.watch.GetVersion() {
		return new(syncv1.DeliverResponse), nil
	}
	return &syncv1.DeliverResponse{Watch: c.watch}, nil
}

func (c *fakeControl) accept(batch *syncv1.Batch) {
	const ended = 1 << 62
	stream, next := batch.GetStream(), c.next[batch.GetStream()]
	if batch.GetEndSequence() > next {
		assert.GreaterOrEqual(c.t, batch.GetFirstSequence(), next, "batches never overlap")
		before := c.total()
		for _, raw := range batch.GetDecisions() {
			decision := new(syncv1.Decision)
			assert.NoError(c.t, proto.Unmarshal(raw, decision))
			c.decisions = append(c.decisions, decision)
		}
		for _, tally := range batch.GetTallies() {
			c.tallies, c.sampled = append(c.tallies, tally), c.sampled+int(tally.GetCount())
		}
		assert.LessOrEqual(c.t, c.total()-before, int(batch.GetEndSequence()-batch.GetFirstSequence()))
		c.lost += int(batch.GetEndSequence()-next) - (c.total() - before)
		c.next[stream] = batch.GetEndSequence()
	} else if len(batch.GetDecisions()) > 0 {
		c.repeats++
	}
	if batch.GetEnding() != syncv1.Ending_ENDING_UNSPECIFIED && next != ended {
		c.endings, c.next[stream] = append(c.endings, batch.GetEnding()), ended
	}
}

func (c *fakeControl) change(change func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	change()
}

// answer makes every call fail with a code, or work again with codes.OK.
func (c *fakeControl) answer(code codes.Code) {
	c.change(func() { c.before = func(*syncv1.DeliverRequest) error { return status.Error(code, "as told") } })
}

func (c *fakeControl) read() (b books) {
	c.change(func() { b = c.books })
	return b
}

// await returns the books once they account for so many decisions.
func (c *fakeControl) await(total int) books {
	c.t.Helper()
	eventually(c.t, func() bool { return c.read().total() >= total })
	b := c.read()
	require.Equal(c.t, total, b.total())
	return b
}

func eventually(t testing.TB, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, time.Minute, 2*time.Millisecond)
}
