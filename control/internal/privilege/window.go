package privilege

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	defaultDays = 30
	day         = 24 * time.Hour
	// mostLost is the share of lost records past which silence proves nothing.
	mostLost = 0.01
)

// Scope selects the traffic that a report judges by.
type Scope struct {
	// Days is 30 if zero.
	Days int
	// Tenant, if set, leaves out other tenants' traffic and assignments.
	Tenant string
	// Provisional calls unused what has not been observed for the whole window.
	Provisional bool
}

// UsageWindow says what a report rests on.
type UsageWindow struct {
	Days          int        `json:"days"`
	Since         time.Time  `json:"since" doc:"The start of the day, in UTC, so many days ago"`
	Until         time.Time  `json:"until" doc:"When the report was made"`
	Tenant        string     `json:"tenant,omitempty"`
	Provisional   bool       `json:"provisional,omitempty"`
	CountingSince *time.Time `json:"countingSince,omitempty" doc:"When the first decision was counted"`
	Complete      bool       `json:"complete" doc:"Whether the record covers the window well enough to call anything unused"`
	Caveats       []string   `json:"caveats" doc:"What the record lacks"`
}

func (s Scope) window(now time.Time) (*UsageWindow, error) {
	days := cmp.Or(s.Days, defaultDays)
	if days < 1 || days > usage.KeptDays {
		return nil, invalid("days", "expected 1 to %d, found %d", usage.KeptDays, days)
	}
	now = now.UTC()
	return &UsageWindow{
		Days: days, Since: now.Truncate(day).AddDate(0, 0, -days), Until: now,
		Tenant: s.Tenant, Provisional: s.Provisional, Caveats: []string{},
	}, nil
}

// measure asks about all tenants, since a lost record's tenant is not known.
func (w *UsageWindow) measure(ctx context.Context, q store.Querier, trail *audit.Trail) (err error) {
	if w.CountingSince, err = usage.Start(ctx, q); err != nil {
		return err
	}
	totals, err := trail.Totals(ctx, audit.Filter{Since: w.Since})
	if err != nil {
		return err
	}
	switch {
	case w.CountingSince == nil || totals.Decisions == 0:
		w.warn("No sidecar has delivered a decision in this window.")
	case w.CountingSince.After(w.Since):
		w.warn("Usage has been counted only since %s, which is less than the window.", w.CountingSince.Format(time.RFC3339))
	default:
		w.Complete = float64(totals.Lost) <= mostLost*float64(totals.Lost+totals.Decisions)
	}
	if err := w.measureTenant(ctx, q); err != nil {
		return err
	}
	if totals.Lost > 0 {
		w.warn("%d of %d decisions were lost before they were counted, and any of them may have been a use.", totals.Lost, totals.Lost+totals.Decisions)
	}
	if w.Provisional {
		w.warn("This is provisional: what has not been used so far counts as unused, however briefly it was observed.")
	}
	return nil
}

// measureTenant knows that uses are counted apart for a tenant only while the model names it.
func (w *UsageWindow) measureTenant(ctx context.Context, q store.Querier) error {
	if w.Tenant == "" {
		return nil
	}
	since, err := usage.TenantSince(ctx, q, w.Tenant)
	switch {
	case err != nil:
		return err
	case since == nil:
		w.Complete = false
		w.warn("No tenant entry, assignment or policy names the tenant %.255q, so its usage is not counted apart.", w.Tenant)
	case !w.predates(*since):
		w.Complete = false
		w.warn("The tenant's usage may have been counted apart only since %s, which is less than the window.", since.UTC().Format(time.RFC3339))
	}
	return nil
}

func (w *UsageWindow) warn(format string, args ...any) {
	w.Caveats = append(w.Caveats, fmt.Sprintf(format, args...))
}

// predates reports whether something has been so for the whole window.
func (w *UsageWindow) predates(t time.Time) bool { return !t.After(w.Since) }

func (w *UsageWindow) lapsed(active *bool, expiresAt *time.Time) bool {
	return active != nil && !*active || expiresAt != nil && !w.Until.Before(*expiresAt)
}
