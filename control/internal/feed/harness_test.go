package feed

import (
	"context"
	"fmt"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const patience = time.Minute

var admin = store.Actor{Name: "admin", Via: "test", Administrator: true, Unlimited: true}

func eventually(t testing.TB, condition func() bool, message ...any) {
	t.Helper()
	require.Eventually(t, condition, patience, 10*time.Millisecond, message...)
}

// replica is one control server: a feed on a gRPC listener, with its own pool.
type replica struct {
	*Feed
	t        testing.TB
	fleet    *fleet.Fleet
	registry *prometheus.Registry
	address  string
	client   syncv1.SyncServiceClient
	shutDown func()
}

func startReplica(t testing.TB, url string, adjust ...func(*Feed)) *replica {
	t.Helper()
	pool, err := store.Open(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(func() { store.Close(pool) })
	r := &replica{t: t, fleet: fleet.New(pool), registry: prometheus.NewRegistry()}
	r.Feed = New(store.New(pool, nil), pool, Options{Fleet: r.fleet, Registerer: r.registry})
	// Scripted sidecars say nothing while a test attends to something else.
	r.silenceLimit = 2 * patience
	for _, change := range adjust {
		change(r.Feed)
	}
	require.Error(t, r.Ready())

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	server := grpc.NewServer()
	r.Register(server)
	ctx, cancel := context.WithCancel(context.Background())
	var serving, running sync.WaitGroup
	serving.Go(func() { _ = server.Serve(listener) })
	running.Go(func() { r.Run(ctx) })
	r.shutDown = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(func() {
		r.shutDown()
		server.Stop()
		serving.Wait()
	})
	r.address = listener.Addr().String()
	r.client = r.dial()
	eventually(t, func() bool { return r.Ready() == nil }, "the feed does not get ready")
	return r
}

// dial fixes the flow-control windows, so that a client that does not read holds the sender up.
func (r *replica) dial() syncv1.SyncServiceClient {
	conn, err := grpc.NewClient(r.address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy(),
		grpc.WithStaticStreamWindowSize(64<<10), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(syncv1.MaxMessageSize)))
	require.NoError(r.t, err)
	r.t.Cleanup(func() { _ = conn.Close() })
	return syncv1.NewSyncServiceClient(conn)
}

func (r *replica) write(change func(*store.Tx) error) store.Position {
	r.t.Helper()
	position, err := r.store.Write(r.t.Context(), admin, change)
	require.NoError(r.t, err)
	return position
}

func (r *replica) touch(keys ...string) store.Position {
	r.t.Helper()
	return r.write(func(tx *store.Tx) error {
		tx.TouchKeys(keys...)
		return nil
	})
}

func (r *replica) addUser(name string) store.Position {
	r.t.Helper()
	return r.write(func(tx *store.Tx) error {
		tx.TouchKeys(syncv1.UserKeyPrefix + name)
		_, err := tx.Exec(r.t.Context(), `INSERT INTO users (username) VALUES ($1)`, name)
		return err
	})
}

func (r *replica) exec(sql string, args ...any) {
	r.t.Helper()
	_, err := r.pool.Exec(r.t.Context(), sql, args...)
	require.NoError(r.t, err)
}

func (r *replica) position() store.Position {
	r.t.Helper()
	position, err := store.ReadPosition(r.t.Context(), r.pool)
	require.NoError(r.t, err)
	return position
}

func (r *replica) wait(position store.Position, timeout time.Duration) fleet.Acknowledgement {
	r.t.Helper()
	answer, err := r.fleet.Wait(r.t.Context(), position, timeout)
	require.NoError(r.t, err)
	return answer
}

// awaitAcknowledged waits again if need be: on a slow machine the fleet takes
// a scripted sidecar for lost until its status arrives.
func (r *replica) awaitAcknowledged(position store.Position, sidecars int) (answer fleet.Acknowledgement) {
	r.t.Helper()
	eventually(r.t, func() bool {
		answer = r.wait(position, patience)
		return answer.Acknowledged == sidecars
	})
	return answer
}

// listed is the zero Sidecar if the fleet has none with the id.
func (r *replica) listed(id string) fleet.Sidecar {
	listing, _ := r.fleet.List(r.t.Context())
	for _, sidecar := range listing.Sidecars {
		if sidecar.ID == id {
			return sidecar
		}
	}
	return fleet.Sidecar{}
}

// metric gives the value of a counter or gauge, or a histogram's count.
func (r *replica) metric(name string, label ...string) float64 {
	families, err := r.registry.Gather()
	require.NoError(r.t, err)
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == name && (len(label) == 0 || m.GetLabel()[0].GetValue() == label[0]) {
				return m.GetCounter().GetValue() + m.GetGauge().GetValue() + float64(m.GetHistogram().GetSampleCount())
			}
		}
	}
	r.t.Errorf("no metric %s %v", name, label)
	return 0
}

func count(t testing.TB, pool *pgxpool.Pool, from string) (n int) {
	t.Helper()
	require.NoError(t, pool.QueryRow(t.Context(), "SELECT count(*) FROM "+from).Scan(&n))
	return n
}

func manyKeys(n int) []string {
	keys := make([]string, n)
	for i := range keys {
		keys[i] = fmt.Sprint("u:", i)
	}
	return keys
}

func wire(p store.Position) *syncv1.Position {
	return &syncv1.Position{Epoch: p.Epoch, Revision: p.Revision, Mark: p.Mark}
}
