package syncing

import (
	"context"
	"fmt"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

const startsOfEachKind = 3

// Footprint has the memory and the starts of a sidecar that serves all the active users.
type Footprint struct {
	// Load is how long the first sidecar was kept busy, and Checks how many it answered in that time.
	Load   time.Duration
	Checks int
	// PeakBytes is that sidecar's highest resident size.
	PeakBytes int

	New, Restarted, Offline Starts
}

// Starts describes several starts of one kind, each followed by a check for every active user.
type Starts struct {
	Ready     stats.Times
	PeakBytes int
	// Hits says where the users came from after the last start.
	Hits stack.Hits
}

func (b *bench) measureFootprint(ctx context.Context) (*Footprint, error) {
	result := &Footprint{Load: b.Load}
	if err := b.sustain(ctx, result); err != nil {
		return nil, err
	}
	// By now control knows the active users, so a new sidecar has them all to warm up with.
	var sidecar *stack.Sidecar
	for range startsOfEachKind {
		var err error
		if sidecar, err = b.large.NewSidecar(b.keySet, b.checks[:b.workload.Active]); err != nil {
			return nil, err
		}
		if err := result.New.add(ctx, sidecar); err != nil {
			return nil, fmt.Errorf("a new sidecar: %w", err)
		}
	}
	for range startsOfEachKind {
		if err := result.Restarted.add(ctx, sidecar); err != nil {
			return nil, fmt.Errorf("a restart: %w", err)
		}
	}
	if err := b.large.StopControl(); err != nil {
		return nil, err
	}
	for range startsOfEachKind {
		if err := result.Offline.add(ctx, sidecar); err != nil {
			return nil, fmt.Errorf("a restart without control: %w", err)
		}
	}
	return result, nil
}

func (b *bench) sustain(ctx context.Context, result *Footprint) error {
	fleet, err := b.startSidecars(ctx, b.large, 1)
	if err != nil {
		return err
	}
	sidecar := fleet.sidecars[0]
	if err := sidecar.Pass(ctx); err != nil {
		return sidecar.Explain(err)
	}
	run, err := sidecar.Run(ctx, b.Load)
	if err != nil {
		return sidecar.Explain(err)
	}
	result.Checks = len(run.Latencies)
	if result.PeakBytes, err = sidecar.PeakResidentBytes(); err != nil {
		return err
	}
	return sidecar.Stop()
}

// add starts the sidecar, sends its checks as soon as it is ready, and stops it.
func (s *Starts) add(ctx context.Context, sidecar *stack.Sidecar) error {
	ready, err := sidecar.Start(ctx)
	if err != nil {
		return err
	}
	if err := sidecar.Pass(ctx); err != nil {
		return sidecar.Explain(err)
	}
	if s.Hits, err = sidecar.Hits(ctx); err != nil {
		return err
	}
	peak, err := sidecar.PeakResidentBytes()
	if err != nil {
		return err
	}
	s.Ready, s.PeakBytes = append(s.Ready, ready), max(s.PeakBytes, peak)
	return sidecar.Stop()
}
