// Package follow decides from control's state: it follows the stream of
// updates, keeps them on disk, and goes on deciding when control is away.
package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/redis/go-redis/v9"
	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/authz/internal/dial"
	"github.com/portcullis-authz/portcullis/authz/internal/records"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/authz/internal/statedir"
	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Follower is an authority.Authority that control feeds.
type Follower struct {
	settings settings.Control
	// hello lacks the id, which can change.
	hello   *syncv1.Hello
	id      atomic.Pointer[string]
	dialer  *dial.Dialer
	log     *slog.Logger
	metrics *metrics

	views *view.Current
	cache *records.Cache
	empty *pdp.Snapshot
	ready chan struct{}
	// recalled is set once all that the disk and Redis can tell at a start is in use. Until then nothing fails open.
	recalled atomic.Bool
	// recentHits goes to control with each status. It may be nil.
	recentHits atomic.Pointer[health.Figure]
	// connection is that of the present stream, or nil between two.
	connection atomic.Pointer[grpc.ClientConn]

	dir         *statedir.Dir
	redis       redis.UniversalClient
	redisPrefix string

	// updating orders the stream and the start without it, which both set the view and write the journal.
	updating sync.Mutex
	journal  journalState
}

// New checks what it can without the network. Nothing is decided until Run is running.
func New(config settings.Settings, version string, log *slog.Logger, registerer prometheus.Registerer) (_ *Follower, err error) {
	f := &Follower{settings: config.Control, log: log, views: view.NewCurrent(), ready: make(chan struct{}), redisPrefix: config.Redis.Prefix}
	defer func() {
		if err != nil {
			err = errors.Join(err, f.release())
		}
	}()
	if f.empty, err = pdp.Compile(&pdp.Model{}); err != nil {
		return nil, err
	}
	if f.dialer, err = dial.New(config.Control, log); err != nil {
		return nil, err
	}
	if f.redis, err = openRedis(config.Redis); err != nil {
		return nil, err
	}
	if f.dir, err = statedir.Open(config.StateDir); err != nil {
		return nil, fmt.Errorf("state_dir: %w", err)
	}
	id, err := f.dir.ID()
	if err != nil {
		return nil, fmt.Errorf("state_dir: %w", err)
	}
	f.id.Store(&id)
	host, _ := os.Hostname() // A name is only for people.
	f.hello = &syncv1.Hello{
		Name: cmp.Or(config.Control.Name, host), Service: services(config), Version: version, ModelFormat: syncv1.ModelFormat,
		MaxStalenessSeconds: int64((config.Control.MaxStaleness + time.Second - 1) / time.Second),
	}
	f.cache, err = records.New(records.Options{
		Views: f.views, Service: f.hello.GetService(), Bytes: int64(config.Control.CacheSize), Patience: max(config.Control.Timeout, time.Second),
		Redis: f.redis, RedisPrefix: config.Redis.Prefix, RedisTimeout: config.Control.Timeout / 4, Log: log, Registerer: registerer,
	})
	if err != nil {
		return nil, err
	}
	f.metrics = newMetrics(f.views, f.cache.Connected, registerer)
	return f, nil
}

// services names what the sidecar guards, for the fleet listing and for warming up alike sidecars.
func services(config settings.Settings) string {
	var names []string
	for _, host := range config.Hosts {
		names = append(names, host.Service)
	}
	slices.Sort(names)
	const longest = 200
	joined := cmp.Or(config.Service, strings.Join(slices.Compact(names), ","))
	return strings.ToValidUTF8(joined[:min(len(joined), longest)], "")
}

// Identity returns what control knows this sidecar by.
func (f *Follower) Identity() (id, name string) { return *f.id.Load(), f.hello.GetName() }

// StateDir returns the state folder, which stays locked until Close.
func (f *Follower) StateDir() *statedir.Dir { return f.dir }

// Ready implements authority.Authority. It stays closed through an outage, so
// that emergency roles and routes that fail open can still be reached.
func (f *Follower) Ready() <-chan struct{} { return f.ready }

// Run follows control until ctx ends, and then signs off. End ctx only when no
// more checks will be decided, since control then stops waiting for this sidecar.
func (f *Follower) Run(ctx context.Context) {
	stored := f.readJournal()
	attempted := make(chan struct{})
	var workers sync.WaitGroup
	workers.Go(func() { f.cache.Run(ctx) })
	workers.Go(func() { f.followControl(ctx, stored, sync.OnceFunc(func() { close(attempted) })) })
	if f.start(ctx, stored, attempted) {
		f.warmUp(ctx, &workers)
		f.saveRecordsUntil(ctx)
	}
	workers.Wait()
	f.storeLatestHeartbeat()
}

// Close must follow the end of Run.
func (f *Follower) Close() error {
	f.cache.Close()
	return f.release()
}

func (f *Follower) release() (err error) {
	if f.redis != nil {
		err = f.redis.Close()
	}
	return errors.Join(err, f.dir.Close())
}
