package syncing

import (
	"context"
	"fmt"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

// warmUpLaps are not timed. They open connections, and sit out the seconds in
// which a control on a newly started Postgres waits for sidecars to appear.
const warmUpLaps = 5

// Revocation has the times of each revocation.
type Revocation struct {
	Sidecars int
	// Enforced runs from just before the commit until the slowest sidecar has it in force.
	Enforced stats.Times
	// Acknowledged runs from sending the request to the answer to ?wait=true.
	Acknowledged stats.Times
	// Refused ends when every sidecar has then refused the user.
	Refused stats.Times
}

func (b *bench) measureRevocation(ctx context.Context) (*Revocation, error) {
	subjects, err := b.subjects()
	if err != nil {
		return nil, err
	}
	fleet, err := b.startSidecars(ctx, b.large, b.Sidecars)
	if err != nil {
		return nil, err
	}
	result := &Revocation{Sidecars: b.Sidecars}
	for lap := range warmUpLaps + b.Revocations {
		subject := subjects[lap%len(subjects)]
		took, err := fleet.enforce(ctx, subject, subject.revoke())
		if err != nil {
			return nil, err
		}
		lag, err := fleet.longestLag(ctx)
		if err != nil {
			return nil, err
		}
		if lag > took.acknowledged {
			return nil, fmt.Errorf("a sidecar reports a lag of %s for a write that took %s in all", lag, took.acknowledged)
		}
		if lap >= warmUpLaps {
			result.Enforced = append(result.Enforced, lag)
			result.Acknowledged = append(result.Acknowledged, took.acknowledged)
			result.Refused = append(result.Refused, took.confirmed)
		}
		if _, err := fleet.enforce(ctx, subject, subject.grant()); err != nil {
			return nil, err
		}
	}
	return result, fleet.stop()
}
