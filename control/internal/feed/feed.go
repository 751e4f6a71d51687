// Package feed is control's side of the sync protocol: it follows the
// database, and gives sidecars signed updates and records. docs/sync.md
// explains it.
package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/singleflight"
	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Options configure a feed. Each may be left out.
type Options struct {
	// Fleet is woken when a sidecar acknowledges.
	Fleet *fleet.Fleet
	// ListenURL is the database for LISTEN, if the pool's goes through a transaction pooler.
	ListenURL string
	// Redis gets a signed snapshot under RedisPrefix ("portcullis:"), good for SnapshotLifetime (10 minutes).
	Redis            redis.UniversalClient
	RedisPrefix      string
	SnapshotLifetime time.Duration
	// Replica names this process in the fleet. The default is the host's name and the process id.
	Replica    string
	Log        *slog.Logger
	Registerer prometheus.Registerer
}

// Feed serves one replica's sidecars.
type Feed struct {
	store    *store.Store
	pool     *pgxpool.Pool
	options  Options
	log      *slog.Logger
	metrics  *metrics
	recorder *fleet.Recorder
	hub      *hub
	polls    *polls
	recent   *recentKeys
	lookups  *gate
	flights  singleflight.Group
	// silenceLimit is syncv1.SilenceLimit, except in tests.
	silenceLimit time.Duration

	// running ends, under streamsMutex, when Run's context does.
	running      context.Context
	stop         context.CancelFunc
	streamsMutex sync.Mutex
	streams      sync.WaitGroup
}

// New returns a feed that serves nothing until it runs.
func New(s *store.Store, pool *pgxpool.Pool, options Options) *Feed {
	host, _ := os.Hostname()
	options.Replica = cmp.Or(options.Replica, fmt.Sprintf("%s/%d", host, os.Getpid()))
	options.RedisPrefix = cmp.Or(options.RedisPrefix, "portcullis:")
	options.SnapshotLifetime = cmp.Or(options.SnapshotLifetime, 10*time.Minute)
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	options.Fleet = cmp.Or(options.Fleet, fleet.New(pool))
	f := &Feed{
		store: s, pool: pool, options: options, log: options.Log, metrics: newMetrics(options.Registerer),
		recorder: fleet.NewRecorder(options.Fleet, options.Replica, options.Log),
		hub:      newHub(), polls: newPolls(), recent: newRecentKeys(),
		// Look-ups leave connections over for the writes that revoke.
		lookups:      newGate(max(1, int(pool.Config().MaxConns)/2), maxQueuedLookups),
		silenceLimit: syncv1.SilenceLimit,
	}
	f.running, f.stop = context.WithCancel(context.Background())
	s.OnCommit(f.polls.wake)
	return f
}

// Register adds the sync service to a server.
func (f *Feed) Register(server *grpc.Server) {
	syncv1.RegisterSyncServiceServer(server, service{Feed: f})
}

type service struct {
	syncv1.UnsafeSyncServiceServer
	*Feed
}

// Run follows the database until ctx ends. It then ends every stream, and
// returns once the fleet says so. A feed runs once.
func (f *Feed) Run(ctx context.Context) {
	own, err := f.openOwnPool(ctx)
	if err != nil {
		f.log.Error("the feed cannot start", "error", err)
		return
	}
	defer store.Close(own)

	var tasks sync.WaitGroup
	recording, stopRecording := context.WithCancel(context.WithoutCancel(ctx))
	tasks.Go(func() { f.recorder.Run(recording, own) })
	tasks.Go(func() { f.listen(ctx) })
	tasks.Go(func() { f.keepHouse(ctx) })
	if f.options.Redis != nil {
		tasks.Go(func() { f.publishSnapshots(ctx) })
	}
	(&poller{Feed: f, own: own}).run(ctx)

	f.streamsMutex.Lock()
	f.stop()
	f.streamsMutex.Unlock()
	f.streams.Wait()
	stopRecording()
	tasks.Wait()
}

// openOwnPool keeps polls and statuses from queueing behind requests.
func (f *Feed) openOwnPool(ctx context.Context) (*pgxpool.Pool, error) {
	config := f.pool.Config()
	// Two are in use at a time, but pgx holds the place of a dead one for up to 15 s.
	config.MaxConns, config.MinConns, config.MinIdleConns = 8, 0, 0
	return pgxpool.NewWithConfig(ctx, config)
}

// Ready says why the feed cannot serve sidecars, if it cannot.
func (f *Feed) Ready() error {
	if f.running.Err() != nil {
		return errors.New("control is stopping")
	}
	if f.polls.failing() {
		return errors.New("the database cannot be read")
	}
	current := f.hub.current()
	if current == nil {
		return errors.New("the database has not been read yet")
	}
	if age := time.Since(current.confirmedAt); age > syncv1.SilenceLimit {
		return fmt.Errorf("the database has not answered for %s", age.Round(time.Second))
	}
	return nil
}

// pause reports whether the time passed before ctx ended.
func pause(ctx context.Context, duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return true
	case <-ctx.Done():
		return false
	}
}
