// Package portcullis guards a Go service that has no Envoy before it, with
// net/http middleware and gRPC interceptors. [Open] decides in the service's own
// process and [Dial] asks a sidecar. Either way a request gets the answer that
// it would get through Envoy, and is refused if there is no answer.
//
// docs/sdk.md is the manual.
package portcullis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"
)

const (
	defaultTimeout = time.Second
	// bodyCeiling keeps one client's bodies from making checks time out for everyone.
	bodyCeiling = 16 << 20
	// reservedService is that of control's own administration.
	reservedService = "portcullis"
)

// Options adjusts a Guard. Every field but Service has a default.
type Options struct {
	// Service is the service that requests are for, in place of the settings'.
	// [Dial] needs it, and so does [Open] if the settings have hosts.
	Service string
	// Timeout bounds a check, after which the request gets 503. Zero means one second.
	Timeout time.Duration
	// MaxBodyBytes is the largest HTTP body that conditions can read, at most 16 MiB.
	// A longer one is unknown to them. Zero leaves bodies unread.
	MaxBodyBytes int
	// Plaintext allows an unencrypted connection off loopback, to a sidecar or
	// for Register. Both carry tokens, so set it only where a mesh encrypts the traffic.
	Plaintext bool
	// Log is slog.Default() if nil.
	Log *slog.Logger
}

func (o *Options) complete() error {
	switch {
	case o.Timeout < 0:
		return fmt.Errorf("portcullis: Options.Timeout is %s; it cannot be negative", o.Timeout)
	case o.MaxBodyBytes < 0 || o.MaxBodyBytes > bodyCeiling:
		return fmt.Errorf("portcullis: Options.MaxBodyBytes is %d; it must be from 0 to %d", o.MaxBodyBytes, bodyCeiling)
	case o.Service == reservedService:
		return fmt.Errorf("portcullis: the service %q is reserved for administration", reservedService)
	}
	o.Timeout, o.Log = cmp.Or(o.Timeout, defaultTimeout), cmp.Or(o.Log, slog.Default())
	return nil
}

// backend answers serialized checks.
type backend interface {
	// check's ctx is cancelled if the client goes, and has the Guard's own deadline.
	check(ctx context.Context, request []byte) (answer, error)
	waitReady(ctx context.Context) error
	close() error
}

// Guard decides requests and enforces the decisions. It is safe for concurrent
// use. The zero Guard refuses every request, as a closed one does.
type Guard struct {
	options      Options
	declarations declarations
	metrics      prometheus.Gatherers
	refusals     *prometheus.CounterVec
	failureLog   rate.Sometimes

	// inUse is read-locked during a check, so that Close can wait for it.
	inUse   sync.RWMutex
	backend backend
}

func newGuard(options Options, decides backend, metrics ...prometheus.Gatherer) *Guard {
	registry := prometheus.NewRegistry()
	g := &Guard{options: options, backend: decides, metrics: append(metrics, registry), failureLog: rate.Sometimes{Interval: 10 * time.Second}}
	g.refusals = promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "portcullis_sdk_refusals_total", Help: "Requests that the SDK refused without a decision.",
	}, []string{"code"})
	for _, own := range []refusal{badPath, badRequest, bodyTooLarge, badDeclaration, checkUnavailable} {
		g.refusals.WithLabelValues(own.code)
	}
	return g
}

var errClosed = errors.New("portcullis: the Guard is closed, or was not made by Open or Dial")

// WaitReady returns nil once requests can be decided: a model is in force, or
// the sidecar says that it is ready. It returns an error if ctx ends first.
func (g *Guard) WaitReady(ctx context.Context) error {
	g.inUse.RLock()
	decides := g.backend
	g.inUse.RUnlock()
	if decides == nil {
		return errClosed
	}
	return decides.waitReady(ctx)
}

// Metrics has the Guard's metrics and, after Open, those that a sidecar has for its checks.
func (g *Guard) Metrics() prometheus.Gatherer { return g.metrics }

// Close waits for the checks in progress, and releases what the Guard holds.
// After Open, it signs off from control and flushes the audit trail. Stop the
// servers first: from then on every request gets 503. A second Close does nothing.
func (g *Guard) Close() error {
	g.inUse.Lock()
	decides := g.backend
	g.backend = nil
	g.inUse.Unlock()
	if decides == nil {
		return nil
	}
	return decides.close()
}
