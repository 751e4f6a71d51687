package inprocess

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// batchSize decisions are made between two looks at the clock.
const batchSize = 256

// Result holds one row's figures, each for one decision.
type Result struct {
	Name        string
	Nanos       stats.Rounds
	Allocations stats.Rounds
	Bytes       stats.Rounds
	// Checked counts the answers, all of them right, warm-up included.
	Checked int64
}

// subject is a library that is ready to decide a list of requests.
type subject struct {
	requests []workload.Request
	// permits decides the request at an index.
	permits func(index int) (bool, error)
	// expected is apart from requests so that checking takes little cache.
	expected []bool
	next     int
	result   Result
}

func newSubject(name string, requests []workload.Request, permits func(int) (bool, error)) *subject {
	expected := make([]bool, len(requests))
	for i, request := range requests {
		expected[i] = request.Permitted()
	}
	return &subject{requests: requests, permits: permits, expected: expected, result: Result{Name: name}}
}

// warmUp decides every request, however short the windows are.
func (s *subject) warmUp(ctx context.Context) error {
	for s.result.Checked < int64(len(s.requests)) {
		if err := s.decideBatch(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *subject) measure(ctx context.Context, window time.Duration) error {
	runtime.GC()
	// Collecting empties sync.Pools, and refilling them is no cost of a decision.
	if err := s.decideBatch(ctx); err != nil {
		return err
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	var decisions float64
	var elapsed time.Duration
	for start := time.Now(); elapsed < window; elapsed = time.Since(start) {
		if err := s.decideBatch(ctx); err != nil {
			return err
		}
		decisions += batchSize
	}
	runtime.ReadMemStats(&after)

	r := &s.result
	r.Nanos = append(r.Nanos, float64(elapsed.Nanoseconds())/decisions)
	r.Allocations = append(r.Allocations, float64(after.Mallocs-before.Mallocs)/decisions)
	r.Bytes = append(r.Bytes, float64(after.TotalAlloc-before.TotalAlloc)/decisions)
	return nil
}

func (s *subject) decideBatch(ctx context.Context) error {
	for range batchSize {
		permitted, err := s.permits(s.next)
		if err != nil {
			return fmt.Errorf("%s: no answer to %s: %w", s.result.Name, s.requests[s.next], err)
		}
		if permitted != s.expected[s.next] {
			request := s.requests[s.next]
			return fmt.Errorf("%s: wrong answer to %s, which is a %s", s.result.Name, request, request.Outcome)
		}
		if s.next++; s.next == len(s.expected) {
			s.next = 0
		}
	}
	s.result.Checked += batchSize
	return ctx.Err()
}
