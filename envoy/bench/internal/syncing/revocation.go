package syncing

import (
	"context"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

// warmUpLaps are not timed. They open connections, and sit out the seconds in
// which a control on a newly started Postgres waits for sidecars to appear.
const warmUpLaps = 5

// Revocation has the times from sending a revocation, which is before its commit.
type Revocation struct {
	Sidecars int
	// Acknowledged ends with the answer to ?wait=true.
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
		if lap >= warmUpLaps {
			result.Acknowledged = append(result.Acknowledged, took.acknowledged)
			result.Refused = append(result.Refused, took.confirmed)
		}
		if _, err := fleet.enforce(ctx, subject, subject.grant()); err != nil {
			return nil, err
		}
	}
	return result, fleet.stop()
}
