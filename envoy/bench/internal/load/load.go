// Package load sends checks to an ext_authz server on loopback and checks
// every answer.
package load

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// InFlight is the number of checks that wait for an answer at any time.
const InFlight = 32

const (
	// windowSize is fixed, as Envoy's is, so the client sends no pings to size it.
	windowSize = 1 << 24
	// patience is how long past the end of a run a server may take to answer.
	patience  = 30 * time.Second
	passLimit = 10 * time.Minute
)

// Check is a marshalled CheckRequest and its right answer.
type Check struct {
	Message []byte
	Permit  bool
	// Label describes the request when the answer is wrong.
	Label fmt.Stringer
}

// Generator sends a list of checks round and round over one connection. Each
// run goes on where the last one ended.
type Generator struct {
	connection *grpc.ClientConn
	checks     []Check
	sent       int64
}

// Result describes one run.
type Result struct {
	Elapsed time.Duration
	// Latencies has one entry for each check, sorted.
	Latencies []time.Duration
}

// New returns a generator for the server at a port of 127.0.0.1.
func New(port int, checks []Check) (*Generator, error) {
	connection, err := grpc.NewClient(fmt.Sprintf("passthrough:///127.0.0.1:%d", port),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithNoProxy(),
		grpc.WithDisableRetry(),
		grpc.WithStaticStreamWindowSize(windowSize),
		grpc.WithStaticConnWindowSize(windowSize),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(codec{})),
	)
	if err != nil {
		return nil, err
	}
	return &Generator{connection: connection, checks: checks}, nil
}

// Close closes the connection.
func (g *Generator) Close() error { return g.connection.Close() }

// Sent returns the number of checks answered in all runs.
func (g *Generator) Sent() int64 { return g.sent }

// Pass sends each check once.
func (g *Generator) Pass(ctx context.Context) error {
	_, err := g.run(ctx, passLimit, func(started int64, _ time.Duration) bool { return started < int64(len(g.checks)) })
	return err
}

// Run sends checks for a time, and at least one.
func (g *Generator) Run(ctx context.Context, duration time.Duration) (Result, error) {
	return g.run(ctx, duration+patience, func(started int64, elapsed time.Duration) bool {
		return started == 0 || elapsed < duration
	})
}

// Singly sends the given checks one at a time, so that none waits behind
// another, and returns their latencies. They are not counted.
func (g *Generator) Singly(ctx context.Context, checks []Check) ([]time.Duration, error) {
	ctx, cancel := context.WithTimeout(ctx, passLimit)
	defer cancel()
	latencies := make([]time.Duration, len(checks))
	for i := range checks {
		start := time.Now()
		if err := g.Send(ctx, &checks[i]); err != nil {
			return nil, err
		}
		latencies[i] = time.Since(start)
	}
	return latencies, nil
}

func (g *Generator) run(ctx context.Context, limit time.Duration, more func(started int64, elapsed time.Duration) bool) (Result, error) {
	// The deadline also gives each call a grpc-timeout header, as Envoy's have.
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)

	var next atomic.Int64
	latencies := make([][]time.Duration, InFlight)
	start := time.Now()
	for sender := range latencies {
		group.Go(func() error {
			for {
				number, before := next.Add(1)-1, time.Since(start)
				if !more(number, before) {
					return nil
				}
				if err := g.Send(ctx, &g.checks[(g.sent+number)%int64(len(g.checks))]); err != nil {
					return err
				}
				latencies[sender] = append(latencies[sender], time.Since(start)-before)
			}
		})
	}
	if err := group.Wait(); err != nil {
		return Result{}, err
	}
	result := Result{Elapsed: time.Since(start), Latencies: slices.Concat(latencies...)}
	slices.Sort(result.Latencies)
	g.sent += int64(len(result.Latencies))
	return result, nil
}

// Send sends one check, which need not be on the list and is not counted.
func (g *Generator) Send(ctx context.Context, check *Check) error {
	var got answer
	if err := g.connection.Invoke(ctx, authv3.Authorization_Check_FullMethodName, &check.Message, &got); err != nil {
		return fmt.Errorf("no answer to %s: %w", check.Label, err)
	}
	if !got.is(check.Permit) {
		return fmt.Errorf("wrong answer to %s: %s", check.Label, got)
	}
	return nil
}
