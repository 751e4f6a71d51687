// Package vitals measures what control's health report judges.
package vitals

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
)

const (
	// pings are enough for a median to pass over a new connection or one hiccup.
	pings       = 3
	stepTimeout = 2 * time.Second
	// window is widened to whole minutes by the rollups.
	window = time.Minute
)

// Vitals reads figures from the database, so every replica has the whole fleet's.
type Vitals struct {
	pool     *pgxpool.Pool
	sidecars *fleet.Fleet
	trail    *audit.Trail
}

// New does no I/O.
func New(pool *pgxpool.Pool, sidecars *fleet.Fleet, trail *audit.Trail) *Vitals {
	return &Vitals{pool: pool, sidecars: sidecars, trail: trail}
}

// Figures uses one connection at a time. It leaves out a figure that it cannot read promptly.
func (v *Vitals) Figures() health.Figures {
	figures := health.Figures{DatabaseSeconds: v.databaseSeconds()}
	if figures.DatabaseSeconds == nil {
		return health.Figures{DatabaseDown: true}
	}
	ctx, cancel := context.WithTimeout(context.Background(), stepTimeout)
	defer cancel()
	if listing, err := v.sidecars.List(ctx); err == nil {
		figures.HitRatio = hitRatio(listing.Sidecars)
	}
	if totals, err := v.trail.Totals(ctx, audit.Filter{Since: time.Now().Add(-window)}); err == nil && totals.Decisions > 0 {
		figures.DecisionSeconds = &health.Figure{Value: totals.MeanDuration.Seconds(), Reliable: totals.Decisions >= health.MinDecisions}
	}
	return figures
}

// databaseSeconds includes the wait for a connection, as a look-up would.
func (v *Vitals) databaseSeconds() *health.Figure {
	ctx, cancel := context.WithTimeout(context.Background(), stepTimeout)
	defer cancel()
	var answered []time.Duration
	for range pings {
		if start := time.Now(); v.pool.Ping(ctx) == nil {
			answered = append(answered, time.Since(start))
		}
	}
	if answered == nil {
		return nil
	}
	slices.Sort(answered)
	return &health.Figure{Value: answered[len(answered)/2].Seconds(), Reliable: true}
}

// hitRatio is the mean over the connected sidecars that are busy enough to
// report a recent one. Without any, it shows their ratios since they started.
func hitRatio(sidecars []fleet.Sidecar) *health.Figure {
	for _, key := range []string{health.RecentRatio, "l1"} {
		var sum, count float64
		for _, sidecar := range sidecars {
			if ratio, reported := sidecar.HitRatios[key]; reported && sidecar.State == fleet.Connected {
				sum, count = sum+ratio, count+1
			}
		}
		if count > 0 {
			return &health.Figure{Value: sum / count, Reliable: key == health.RecentRatio}
		}
	}
	return nil
}
