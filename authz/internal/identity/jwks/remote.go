package jwks

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/time/rate"
)

const (
	// refetchWait leaves a check time to answer inside Envoy's default 200 ms.
	refetchWait     = 150 * time.Millisecond
	refetchInterval = 5 * time.Second
	firstRetry      = 250 * time.Millisecond
	longestRetry    = 30 * time.Second
)

// remoteKeys fetches only on Run's goroutine, and checks share its flight. So
// a slow answer can never land after a newer one and bring back a withdrawn key.
type remoteKeys struct {
	set
	client  *client
	refresh time.Duration
	wait    time.Duration
	// Two budgets, so that bad signatures do not delay the pick-up of a new kid.
	unknownKeyBudget, signatureBudget *rate.Limiter
	first                             chan struct{}
	wake                              chan struct{}

	mu sync.Mutex
	// flight is closed when the wanted or running fetch ends. It is nil between fetches.
	flight chan struct{}
	failed bool
}

// FromEndpoint returns keys that stay empty until Run has fetched them.
func FromEndpoint(endpoint Endpoint, observer Observer) (Keys, error) {
	client, err := newClient(endpoint)
	if err != nil {
		return nil, err
	}
	first := make(chan struct{})
	return &remoteKeys{
		set:              set{observer: observer},
		client:           client,
		refresh:          endpoint.Refresh,
		wait:             refetchWait,
		unknownKeyBudget: rate.NewLimiter(rate.Every(refetchInterval), 1),
		signatureBudget:  rate.NewLimiter(rate.Every(refetchInterval), 1),
		first:            first,
		wake:             make(chan struct{}, 1),
		flight:           first,
	}, nil
}

func (r *remoteKeys) Tried() <-chan struct{} { return r.first }

func (r *remoteKeys) Verify(ctx context.Context, token *jose.JSONWebSignature) (*Key, error) {
	tried := r.current.Load()
	key, err := tried.verify(token)
	if err == nil {
		return key, nil
	}
	// A bad signature is the only sign of rotation from an issuer that sends no
	// kid or reuses one.
	budget := r.unknownKeyBudget
	if errors.Is(err, ErrSignature) {
		budget = r.signatureBudget
	}
	upToDate := r.refetch(ctx, budget)
	if current := r.current.Load(); current != tried {
		key, err = current.verify(token)
	}
	if errors.Is(err, ErrUnknownKey) && !upToDate {
		return nil, ErrUnavailable
	}
	return key, err
}

// refetch joins the fetch in flight, or starts one if the budget allows. It
// reports whether the latest fetch has ended, and ended well.
func (r *remoteKeys) refetch(ctx context.Context, budget *rate.Limiter) bool {
	r.mu.Lock()
	if r.flight == nil && budget.Allow() {
		r.flight = make(chan struct{})
		r.wake <- struct{}{} // Never blocks: fetch empties it before flight is nil again.
	}
	flight := r.flight
	r.mu.Unlock()

	if flight != nil {
		ctx, cancel := context.WithTimeout(ctx, r.wait)
		defer cancel()
		select {
		case <-flight:
		case <-ctx.Done():
			return false
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return !r.failed
}

func (r *remoteKeys) Run(ctx context.Context) {
	for retry := firstRetry; ; {
		pause := r.refresh
		if r.fetch(ctx) {
			retry = firstRetry
		} else {
			pause, retry = min(retry, r.refresh), min(2*retry, longestRetry)
		}
		// Sidecars that started together should not fetch together.
		pause -= rand.N(pause/5 + 1) //nolint:gosec // Jitter is no secret.
		select {
		case <-ctx.Done():
			return
		case <-r.wake:
		case <-time.After(pause):
		}
	}
}

func (r *remoteKeys) fetch(ctx context.Context) bool {
	r.mu.Lock()
	if r.flight == nil {
		r.flight = make(chan struct{})
	}
	select {
	case <-r.wake:
	default:
	}
	r.mu.Unlock()

	next, err := r.client.fetchKeys(ctx)
	if err == nil {
		r.replace(next)
	} else if ctx.Err() == nil {
		r.fail(err)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	close(r.flight)
	r.flight, r.failed = nil, err != nil
	return err == nil
}
