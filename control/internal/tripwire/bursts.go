package tripwire

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/pdp"
)

// maxBurstsPerChunk keeps a flood from slowing the digest. The rest are raised together.
const maxBurstsPerChunk = 100

// caller is a user, or else a client's network.
type caller struct{ user, address string }

// refusals is one caller's in a chunk, and then what was counted around them before.
type refusals struct {
	caller
	// minutes is keyed by minutes since 1970.
	minutes map[int64]*minute
	last    *syncv1.Decision
	// tenant and service are set if all of the chunk's refusals have the same.
	tenant, service string
}

// burst is a minute that ends at a refusal.
type burst struct {
	*refusals
	count int
	end   time.Time
}

// blame is false for a permit, for an outage, for a submission that waits, and where nothing tells one caller from another.
func blame(d *syncv1.Decision) (caller, bool) {
	if d.Decision == string(pdp.Permit) {
		return caller{}, false
	}
	switch d.Code {
	case "state_unavailable", "identity_unavailable", "internal_error", "approval_unavailable", string(pdp.CodeApprovalRequired):
		return caller{}, false
	}
	if d.User != "" {
		return caller{user: d.User}, true
	}
	address, err := netip.ParseAddr(d.ClientAddress)
	if address = address.Unmap(); address.Is6() && !address.IsLoopback() {
		// One machine can use any address of its /64.
		return caller{address: netip.PrefixFrom(address, 64).Masked().String()}, true
	}
	return caller{address: address.String()}, err == nil
}

func (c caller) String() string {
	if c.user == "" {
		return "An anonymous caller at " + c.address
	}
	return fmt.Sprintf("The user %.80q", c.user)
}

func (c caller) key() string { return c.address + " " + c.user }

// hash is the same on every replica, and strangers cannot aim one at another's.
func (c caller) hash() int64 {
	sum := sha256.Sum256([]byte(c.key()))
	return int64(binary.BigEndian.Uint64(sum[:]) >> 1)
}

func groupRefusals(decisions []*syncv1.Decision) map[int64]*refusals {
	byCaller := map[caller]*refusals{}
	for _, d := range decisions {
		who, ok := blame(d)
		if !ok || d.Time < 0 {
			continue
		}
		r := byCaller[who]
		if r == nil {
			r = &refusals{caller: who, minutes: map[int64]*minute{}, last: d, tenant: d.Tenant, service: d.Service}
			byCaller[who] = r
		}
		if d.Time >= r.last.Time {
			r.last = d
		}
		r.tenant, r.service = common(r.tenant, d.Tenant), common(r.service, d.Service)
		second := d.Time / 1e6
		m := r.minute(second / 60)
		m.seconds[second%60]++
		m.changed = true
	}
	byHash := make(map[int64]*refusals, len(byCaller))
	for who, r := range byCaller {
		byHash[who.hash()] = r
	}
	return byHash
}

func common(a, b string) string {
	if a != b {
		return ""
	}
	return a
}

func (r *refusals) minute(number int64) *minute {
	if r.minutes[number] == nil {
		r.minutes[number] = new(minute)
	}
	return r.minutes[number]
}

// countDenials relies on the digest to be the only writer of recent_denials.
func (t *Tripwires) countDenials(ctx context.Context, tx pgx.Tx, decisions []*syncv1.Decision) error {
	callers := groupRefusals(decisions)
	if len(callers) == 0 {
		return nil
	}
	if err := loadMinutes(ctx, tx, callers); err != nil {
		return err
	}
	var bursts []burst
	for _, r := range callers {
		bursts = append(bursts, r.findBursts(t.config.DenialBurst)...)
	}
	if err := saveMinutes(ctx, tx, callers); err != nil {
		return err
	}
	return t.raiseBursts(ctx, tx, bursts)
}

// findBursts gives at most one for each minute of the clock, and marks that minute.
func (r *refusals) findBursts(threshold int) (bursts []burst) {
	for _, number := range slices.Sorted(maps.Keys(r.minutes)) {
		m, previous := r.minutes[number], r.minutes[number-1]
		if m.alerted || !m.changed && (previous == nil || !previous.changed) {
			continue
		}
		if count, second := m.peak(previous); count >= threshold {
			m.alerted, m.changed = true, true
			bursts = append(bursts, burst{r, count, time.Unix(number*60+int64(second), 0)})
		}
	}
	return bursts
}

func (t *Tripwires) raiseBursts(ctx context.Context, tx pgx.Tx, bursts []burst) error {
	slices.SortFunc(bursts, func(a, b burst) int { return b.count - a.count })
	for _, b := range bursts[:min(len(bursts), maxBurstsPerChunk)] {
		err := t.alerts.Raise(ctx, tx, alert.Alert{
			Kind: KindDenialBurst, Severity: alert.Medium, Key: b.key(), User: b.user, Tenant: b.tenant, Service: b.service, At: b.end,
			Summary: fmt.Sprintf("%s was refused %d times within a minute", b.caller, b.count),
			Details: map[string]any{
				"refusals": b.count, "clientAddress": b.last.ClientAddress, "decisionId": idOf(b.last), "code": b.last.Code,
				"action": b.last.Action, "resource": b.last.Resource, "dryRun": b.last.DryRun,
			},
		})
		if err != nil {
			return err
		}
	}
	if rest := len(bursts) - maxBurstsPerChunk; rest > 0 {
		return t.alerts.Raise(ctx, tx, alert.Alert{
			Kind: KindDenialBurst, Severity: alert.High, Key: "many", Count: int64(rest), At: bursts[maxBurstsPerChunk].end,
			Summary: fmt.Sprintf("%d bursts of refusals were found at once, too many to raise one by one", len(bursts)),
			Details: map[string]any{"overflow": true},
		})
	}
	return nil
}
