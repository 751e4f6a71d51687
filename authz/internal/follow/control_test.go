package follow

import (
	"context"
	"crypto/ed25519"
	"log/slog"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// scriptedControl lets a test choose the order of updates and look-ups, which
// the real server would not. envoy/revocation tests against the real one.
type scriptedControl struct {
	syncv1.UnimplementedSyncServiceServer
	t       *testing.T
	address string
	server  *grpc.Server
	key     ed25519.PrivateKey

	updates   chan *syncv1.Signed
	statuses  chan *syncv1.Status
	greetings chan *syncv1.Hello

	mutex    sync.Mutex
	position *syncv1.Position
	core     *syncv1.Core
	bodies   map[string]string
	lookups  []string
	// afterRead runs between reading a record and answering with it.
	afterRead func() error
}

const patience = time.Minute

func startControl(t *testing.T, model string, bodies map[string]string) *scriptedControl {
	public, key, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	c := &scriptedControl{
		t: t, address: listener.Addr().String(), server: grpc.NewServer(), key: key, bodies: bodies,
		updates: make(chan *syncv1.Signed, 100), statuses: make(chan *syncv1.Status, 100), greetings: make(chan *syncv1.Hello, 100),
		position: &syncv1.Position{Epoch: "e", Revision: 1, Mark: time.Now().UnixMicro()},
		core:     &syncv1.Core{Model: []byte(model), PublicKeys: [][]byte{public}, ResourcePrefixes: []*syncv1.ResourcePrefix{{Prefix: "files/", Depth: 2}}},
	}
	syncv1.RegisterSyncServiceServer(c.server, c)
	go func() { _ = c.server.Serve(listener) }()
	t.Cleanup(c.server.Stop)
	return c
}

func (c *scriptedControl) Follow(stream syncv1.SyncService_FollowServer) error {
	signedOff := make(chan struct{})
	go func() {
		for request, err := stream.Recv(); err == nil; request, err = stream.Recv() {
			if request.GetStatus() != nil {
				c.statuses <- request.GetStatus()
			} else {
				c.greetings <- request.GetHello()
			}
			if request.GetStatus().GetSigningOff() {
				close(signedOff)
			}
		}
	}()
	for {
		select {
		case update := <-c.updates:
			if err := stream.Send(&syncv1.FollowResponse{Update: update}); err != nil {
				return err
			}
		case <-signedOff:
			return nil
		case <-stream.Context().Done():
			return nil
		}
	}
}

func (c *scriptedControl) Lookup(_ context.Context, request *syncv1.LookupRequest) (*syncv1.LookupResponse, error) {
	response := new(syncv1.LookupResponse)
	c.mutex.Lock()
	for _, key := range request.GetKeys() {
		signed, _ := syncv1.Sign(&syncv1.Record{Key: key, ReadAt: c.position, Body: []byte(c.bodies[key]), IssuedAt: time.Now().UnixMicro()}, c.key)
		response.Records, c.lookups = append(response.Records, signed), append(c.lookups, key)
	}
	afterRead := c.afterRead
	c.mutex.Unlock()
	if afterRead != nil {
		return response, afterRead()
	}
	return response, nil
}

func (c *scriptedControl) onLookup(afterRead func() error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.afterRead = afterRead
}

func (c *scriptedControl) failLookups() {
	c.onLookup(func() error { return status.Error(codes.Unavailable, "no database") })
}

func (c *scriptedControl) lookedUp() []string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.lookups
}

func (c *scriptedControl) full() *syncv1.Update {
	return &syncv1.Update{Full: true, Base: c.position, Position: c.position, Core: c.core}
}

// commit changes a record, and the model unless that is empty, and returns the update without sending it.
func (c *scriptedControl) commit(key, body, model string) *syncv1.Update {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	update := &syncv1.Update{Base: c.position, Position: &syncv1.Position{Epoch: "e", Revision: c.position.GetRevision() + 1, Mark: time.Now().UnixMicro()}}
	c.position, c.bodies[key] = update.GetPosition(), body
	update.Changes = []*syncv1.Change{{Revision: c.position.GetRevision(), Mark: c.position.GetMark(), Keys: []uint64{syncv1.HashKey(key)}}}
	if model != "" {
		c.core = &syncv1.Core{Model: []byte(model), PublicKeys: c.core.GetPublicKeys()}
		update.Core = c.core
	}
	return update
}

// send returns the sidecar's answer.
func (c *scriptedControl) send(update *syncv1.Update) *syncv1.Status {
	update.ConfirmedAt = time.Now().UnixMicro()
	signed, err := syncv1.Sign(update, c.key)
	require.NoError(c.t, err)
	c.updates <- signed
	return receive(c.t, c.statuses)
}

func receive[T any](t *testing.T, from <-chan T) (received T) {
	t.Helper()
	select {
	case received = <-from:
	case <-time.After(patience):
		t.Fatal("nothing came")
	}
	return received
}

type sidecar struct {
	*Follower
	stop func()
}

func startSidecar(t *testing.T, c *scriptedControl, stateDir string) sidecar {
	control := settings.Control{Address: c.address, Token: "t", Timeout: 2 * time.Hour, MaxStaleness: time.Hour, CacheSize: 1 << 20}
	follower, err := New(settings.Settings{Control: control, StateDir: stateDir}, "test", slog.New(slog.DiscardHandler), prometheus.NewRegistry())
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { follower.Run(ctx) })
	stop := sync.OnceFunc(func() {
		cancel()
		running.Wait()
		require.NoError(t, follower.Close())
	})
	t.Cleanup(stop)
	return sidecar{follower, stop}
}

func (s sidecar) result(user, resource string, now time.Time) authority.Result {
	return s.Decide(context.Background(), &pdp.AccessRequest{UserID: user, Resource: resource, Action: "GET", Environment: pdp.Environment{Time: now}})
}

// describe gives the code of a whole decision, or the verdict of one that lacks state.
func describe(result authority.Result) string {
	if result.Lacking != "" {
		return "lacking " + string(result.Decision.Verdict)
	}
	return string(result.Decision.Code)
}

func (s sidecar) ask(user, resource string) string {
	return describe(s.result(user, resource, time.Now()))
}
