// Package syncing measures control and its sidecars together, from outside.
package syncing

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/checkrequest"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/process"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

const (
	partApply      = "apply"
	partImport     = "import"
	partTiers      = "tiers"
	partRevocation = "revocation"
	partChange     = "change"
	partFootprint  = "footprint"
)

// Parts lists what can be measured, in the order it runs. Tiers needs users
// whom no sidecar has seen, and footprint ends by stopping control.
var Parts = []string{partApply, partImport, partTiers, partRevocation, partChange, partFootprint}

// SampleSize is the number of active users who are timed in each tier, are
// changed, and make up the small directory.
const SampleSize = 1_000

// Options says what to measure.
type Options struct {
	Parts       []string
	Binaries    stack.Binaries
	Sidecars    int
	Revocations int
	// Load is how long the sidecar whose memory is measured is kept busy.
	Load      time.Duration
	FileUsers int
}

// Results has nil for each part that was not measured.
type Results struct {
	Users, Active int

	Apply      []Apply
	Import     []Import
	Tiers      *Tiers
	Revocation *Revocation
	Change     *Change
	Footprint  *Footprint
}

// bench is what the parts share.
type bench struct {
	Options
	workload *workload.Workload
	// checks are the workload's requests, in order.
	checks []load.Check
	keySet []byte
	// large holds all the workload's users.
	large *stack.Stack
}

// Measure runs the chosen parts. A wrong answer is an error, which comes with
// the results of the parts before it.
func Measure(ctx context.Context, w *workload.Workload, options Options) (Results, error) {
	results := Results{Users: len(w.Users), Active: w.Active}
	if err := process.Supported(); err != nil {
		return results, err
	}
	b := &bench{Options: options, workload: w}
	defer func() {
		if b.large != nil {
			b.large.Stop()
		}
	}()
	for _, part := range Parts {
		if !slices.Contains(options.Parts, part) {
			continue
		}
		if part != partApply && part != partImport && b.large == nil {
			if err := b.prepare(ctx); err != nil {
				return results, fmt.Errorf("setting up the directory: %w", err)
			}
		}
		log.Printf("sync: %s", part)
		if err := b.measure(ctx, part, &results); err != nil {
			return results, fmt.Errorf("%s: %w", part, err)
		}
	}
	return results, nil
}

func (b *bench) measure(ctx context.Context, part string, results *Results) (err error) {
	switch part {
	case partApply:
		results.Apply, err = b.measureApply(ctx)
	case partImport:
		results.Import, err = b.measureImport(ctx)
	case partTiers:
		results.Tiers, err = b.measureTiers(ctx)
	case partRevocation:
		results.Revocation, err = b.measureRevocation(ctx)
	case partChange:
		results.Change, err = b.measureChange(ctx)
	case partFootprint:
		results.Footprint, err = b.measureFootprint(ctx)
	}
	return err
}

// prepare signs the tokens while it seeds, which leaves a core idle.
func (b *bench) prepare(ctx context.Context) (err error) {
	if b.large, err = stack.Start(ctx, b.Binaries); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return b.large.Seed(ctx, b.workload, b.workload.Users) })
	group.Go(func() error {
		messages, keySet, err := checkrequest.Encode(ctx, b.workload)
		for i, message := range messages {
			request := &b.workload.Requests[i]
			b.checks = append(b.checks, load.Check{Message: message, Permit: request.Permitted(), Label: request})
		}
		b.keySet = keySet
		return err
	})
	return group.Wait()
}

// startSidecars leaves those that it started to the stack, if it fails.
func (b *bench) startSidecars(ctx context.Context, s *stack.Stack, count int) (fleet, error) {
	started := fleet{stack: s}
	for range count {
		sidecar, err := s.NewSidecar(b.keySet, b.checks)
		if err != nil {
			return fleet{}, err
		}
		if _, err := sidecar.Start(ctx); err != nil {
			return fleet{}, err
		}
		started.sidecars = append(started.sidecars, sidecar)
	}
	return started, nil
}
