package syncing

import (
	"context"
	"fmt"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

// Tiers has the round trips of checks whose user came from each tier.
type Tiers struct{ L1, L2, L3 stats.Times }

// measureTiers starts both sidecars before the first check, so that control
// has no recent keys to warm either up with.
func (b *bench) measureTiers(ctx context.Context) (*Tiers, error) {
	fleet, err := b.startSidecars(ctx, b.large, 2)
	if err != nil {
		return nil, err
	}
	first, second, checks := fleet.sidecars[0], fleet.sidecars[1], b.checks[:SampleSize]
	var result Tiers
	if result.L3, err = timeTier(ctx, first, checks, stack.Hits{L3: len(checks)}); err != nil {
		return nil, err
	}
	var users []string
	for _, request := range b.workload.Requests[:SampleSize] {
		users = append(users, request.User.Name)
	}
	if err := b.large.AwaitShared(ctx, users); err != nil {
		return nil, err
	}
	if result.L2, err = timeTier(ctx, second, checks, stack.Hits{L2: len(checks)}); err != nil {
		return nil, err
	}
	if result.L1, err = timeTier(ctx, second, checks, stack.Hits{L1: len(checks)}); err != nil {
		return nil, err
	}
	return &result, fleet.stop()
}

// timeTier fails unless the sidecar's metrics show exactly the wanted hits.
func timeTier(ctx context.Context, sidecar *stack.Sidecar, checks []load.Check, wanted stack.Hits) (stats.Times, error) {
	before, err := sidecar.Hits(ctx)
	if err != nil {
		return nil, err
	}
	times, err := sidecar.Singly(ctx, checks)
	if err != nil {
		return nil, sidecar.Explain(err)
	}
	after, err := sidecar.Hits(ctx)
	if err != nil {
		return nil, err
	}
	if got := after.Since(before); got != wanted {
		return nil, sidecar.Explain(fmt.Errorf("wanted %s, but the metrics show %s", wanted, got))
	}
	return times, nil
}
