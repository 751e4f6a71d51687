package audit_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func (l *ledger) dashboard(filter audit.Filter, step, zone string) *audit.Dashboard {
	l.t.Helper()
	d, err := l.Dashboard(l.t.Context(), filter, step, zone)
	require.NoError(l.t, err)
	return d
}

func TestTheDashboardNeedsOnlyRollups(t *testing.T) {
	l := newLedger(t)
	shadow := func(verdict string) []*syncv1.ShadowResult {
		return []*syncv1.ShadowResult{{Policy: "trial", Decision: verdict}}
	}
	for range 2 {
		audittest.Deliver(t, l.Trail,
			&syncv1.Decision{Service: "s", Tenant: "t", Code: "yes", DurationNanos: 10_000, Shadow: shadow("DENY")},
			&syncv1.Decision{Service: "s", User: "a", Resource: "/x", Decision: "DENY", Code: "no", DurationNanos: 10_000, Shadow: shadow("DENY")},
			&syncv1.Decision{Tenant: "t", User: "a", Resource: "/y", Decision: "INDETERMINATE", Code: "no", DurationNanos: 1e6, Shadow: shadow("PERMIT")})
	}
	audittest.Deliver(t, l.Trail, &syncv1.Decision{User: "b", Resource: "/y", Decision: "DENY", Code: "no", DurationNanos: 10_000, Time: ago(3 * time.Hour)})
	audittest.DeliverTallies(t, l.Trail, &syncv1.Tally{Service: "s", Code: "yes", Count: 93, DurationNanos: 930_000})
	audittest.Lose(t, l.Trail, 4)
	l.exec(`TRUNCATE privilege_audit`)

	d := l.dashboard(audit.Filter{}, "", "")
	assert.Equal(t, audit.Totals{Decisions: 100, Permits: 95, Refusals: 5, Sampled: 93, Lost: 4, MeanDuration: 29_800}, d.Totals)
	assert.InDelta(t, 0.95, d.PermitShare, 1e-9)
	assert.InEpsilon(t, 10, d.Latency.P95Micros, 0.1)
	assert.InEpsilon(t, 1000, d.Latency.P99Micros, 0.1)
	assert.Positive(t, d.PerSecond)
	assert.Equal(t, []audit.NameCount{{"yes", 95}, {"no", 5}}, d.Codes)
	assert.Equal(t, []audit.NameCount{{"a", 4}, {"b", 1}}, d.RefusedUsers)
	assert.Equal(t, []audit.NameCount{{"/y", 3}, {"/x", 2}}, d.RefusedResources)
	assert.Equal(t, []audit.ShadowCounts{{Policy: "trial", Agreed: 2, WouldPermit: 2, WouldRefuse: 2}}, d.Shadow)
	assert.False(t, d.Approximate)
	for _, step := range []string{"minute", "hour", "day"} {
		var sum int64
		for _, point := range l.dashboard(audit.Filter{}, step, "Asia/Kathmandu").Series {
			sum += point.Permits + point.Refusals
		}
		assert.EqualValues(t, 100, sum, step)
	}
	for filter, want := range map[audit.Filter]int64{{Service: "s"}: 97, {Tenant: "t"}: 4, {Service: "s", Tenant: "t"}: 2, {Tenant: "none"}: 0} {
		assert.Equal(t, want, l.dashboard(filter, "", "").Decisions, "%+v", filter)
	}
}

func TestAnyPeriodCountsEachMinuteOnce(t *testing.T) {
	l, start := newLedger(t), time.Now().Add(-5*time.Hour).Truncate(time.Hour)
	at := func(minute int) time.Time { return start.Add(time.Duration(minute) * time.Minute) }
	var decisions []*syncv1.Decision
	for minute := range 200 {
		decisions = append(decisions, &syncv1.Decision{Time: at(minute).UnixMicro()})
	}
	audittest.Deliver(t, l.Trail, decisions...)
	for _, p := range [][2]int{{0, 60}, {0, 1}, {10, 20}, {59, 61}, {60, 60}, {30, 120}, {60, 130}, {1, 199}} {
		filter := audit.Filter{Since: at(p[0]), Until: at(p[1])}
		assert.EqualValues(t, p[1]-p[0], l.totals(filter).Decisions, p)
		assert.Len(t, l.dashboard(filter, "", "").Series, p[1]-p[0], p)
	}
}

func TestAPeriodMayBeAsLongAsItsLimit(t *testing.T) {
	l := newLedger(t)
	audittest.Deliver(t, l.Trail, &syncv1.Decision{Time: ago(2*day - time.Minute)})
	for step, limit := range map[string]time.Duration{"minute": 2 * day, "hour": 100 * day, "day": 800 * day} {
		assert.EqualValues(t, 1, l.dashboard(audit.Filter{Since: time.Now().Add(-limit)}, step, "").Decisions, step)
		_, err := l.Dashboard(t.Context(), audit.Filter{Since: time.Now().Add(-limit - time.Hour)}, step, "")
		assert.Error(t, err, step)
	}
	_, err := l.Dashboard(t.Context(), audit.Filter{Since: time.Now().Add(time.Hour)}, "", "")
	assert.ErrorContains(t, err, "in the future")
}

func TestDaysAndHoursFollowTheZone(t *testing.T) {
	l := newLedger(t)
	at := func(text string) time.Time {
		parsed, err := time.Parse(time.RFC3339, text)
		require.NoError(t, err)
		return parsed.UTC()
	}
	// In Santiago, Sunday 8 September 2024 began at one o'clock.
	audittest.Deliver(t, l.Trail, &syncv1.Decision{Time: at("2024-09-07T23:30:00-04:00").UnixMicro()},
		&syncv1.Decision{Time: at("2024-09-08T01:30:00-03:00").UnixMicro(), Decision: "DENY"})
	d := l.dashboard(audit.Filter{Since: at("2024-09-07T00:00:00-04:00"), Until: at("2024-09-10T00:00:00-03:00")}, "day", "America/Santiago")
	assert.Equal(t, []audit.Point{
		{Time: at("2024-09-07T00:00:00-04:00"), Permits: 1}, {Time: at("2024-09-08T01:00:00-03:00"), Refusals: 1}, {Time: at("2024-09-09T00:00:00-03:00")},
	}, d.Series)
	assert.Equal(t, audit.Hours{Weekday: "Saturday", Decisions: [24]int64{23: 1}}, d.Week[5])
	assert.Equal(t, audit.Hours{Weekday: "Sunday", Decisions: [24]int64{1: 1}, Refusals: [24]int64{1: 1}}, d.Week[6])
}

func TestMadeUpNamesNeitherGrowRollupsNorHideOthers(t *testing.T) {
	l, when := newLedger(t), ago(3*day)
	l.exec(`INSERT INTO tenants (id, name, revision, created_at, updated_at) VALUES (gen_random_uuid(), 'acme', 1, now(), now())`)
	for round := range 6 {
		var decisions []*syncv1.Decision
		for i := range 600 {
			name := fmt.Sprint(round, "-", i/2)
			decisions = append(decisions, &syncv1.Decision{User: name, Resource: name, Tenant: name, Decision: "DENY", Time: when})
		}
		for i := 0; round > 1 && i < 3; i++ {
			decisions = append(decisions, &syncv1.Decision{User: "steady", Tenant: "acme", Decision: "DENY", Time: when})
		}
		audittest.Deliver(t, l.Trail, decisions...)
	}
	assert.Equal(t, 202, l.number(`SELECT count(*) FROM audit_rollups`))
	assert.Less(t, l.number(`SELECT max(length(details)) FROM audit_rollups`), 4000)
	d := l.dashboard(audit.Filter{Since: time.Now().Add(-4 * day)}, "", "")
	assert.EqualValues(t, 3612, d.Refusals)
	assert.Equal(t, audit.NameCount{Name: "steady", Count: 12}, d.RefusedUsers[0])
	assert.True(t, d.Approximate)
	assert.EqualValues(t, 12, l.totals(audit.Filter{Tenant: "acme"}).Refusals)
}

func TestTenantsWithLongNamesKeepTheirOwnFigures(t *testing.T) {
	l, stem := newLedger(t), strings.Repeat("株", 100)
	audittest.Deliver(t, l.Trail,
		&syncv1.Decision{User: "ann", Tenant: stem + "a", Decision: "DENY", Time: ago(time.Hour)},
		&syncv1.Decision{User: "gus", Tenant: stem + "b", Decision: "DENY", Time: ago(time.Hour)})
	assert.Equal(t, []audit.NameCount{{Name: "ann", Count: 1}}, l.dashboard(audit.Filter{Tenant: stem + "a"}, "", "").RefusedUsers)
}

func TestOneUsersFiguresComeFromTheirRecords(t *testing.T) {
	l, start := newLedger(t), time.Now().Add(-10*time.Minute).Truncate(time.Minute).UTC()
	at := func(second int) time.Time { return start.Add(time.Duration(second) * time.Second) }
	audittest.Deliver(t, l.Trail,
		&syncv1.Decision{User: "a", Tenant: "t", Time: at(4).UnixMicro(), DurationNanos: 2000},
		&syncv1.Decision{User: "a", Resource: "/x", Decision: "DENY", Time: at(10).UnixMicro()},
		&syncv1.Decision{User: "b", Resource: "/y", Decision: "DENY", Time: at(14).UnixMicro()},
		&syncv1.Decision{User: "b"})
	audittest.DeliverTallies(t, l.Trail, &syncv1.Tally{Minute: start.UnixMicro(), Count: 7})

	d := l.dashboard(audit.Filter{User: "a"}, "", "")
	assert.Equal(t, audit.Totals{Decisions: 2, Permits: 1, Refusals: 1, MeanDuration: 1000}, d.Totals)
	assert.Equal(t, []audit.NameCount{{"/x", 1}}, d.RefusedResources)
	assert.EqualValues(t, 2, d.Week[(start.Weekday()+6)%7].Decisions[start.Hour()])
	assert.EqualValues(t, 7, d.Unrecorded)
	assert.Zero(t, d.PerSecond)
	assert.Positive(t, l.dashboard(audit.Filter{User: "b"}, "", "").PerSecond)
	assert.EqualValues(t, 1, l.dashboard(audit.Filter{User: "a", Tenant: "t"}, "", "").Decisions)
	assert.Equal(t, []audit.Point{{Time: at(0), Permits: 1, MeanMicros: 2}, {Time: at(5)}, {Time: at(10), Refusals: 2}},
		l.dashboard(audit.Filter{Since: at(1), Until: at(12)}, "5s", "").Series)
}

func TestTooManyRecordsShortenThePeriod(t *testing.T) {
	l, start := newLedger(t), time.Now().Add(-4*time.Hour).Truncate(time.Second).UTC()
	decisions := make([]*syncv1.Decision, 10_002)
	for i := range decisions {
		decisions[i] = &syncv1.Decision{User: "a", Time: start.Add(time.Duration(i) * time.Second).UnixMicro()}
	}
	audittest.Deliver(t, l.Trail, decisions...)
	d := l.dashboard(audit.Filter{User: "a"}, "", "")
	assert.True(t, d.Shortened)
	assert.EqualValues(t, 10_000, d.Decisions)
	assert.Equal(t, start.Add(2*time.Second), d.Since)
	assert.Equal(t, d.Since.Truncate(time.Hour), d.Series[0].Time)
}

func TestTheDashboardSaysHowFarRollupsAreBehind(t *testing.T) {
	l := newLedger(t)
	audittest.Send(t, l.Trail, audittest.Batch(t, uuid.NewString(), 0, by("a")...))
	l.exec(`UPDATE audit_inbox SET received_at = now() - interval '1 minute'`)
	assert.GreaterOrEqual(t, l.dashboard(audit.Filter{}, "", "").BehindSeconds, 60.0)
	require.NoError(t, l.Digest(t.Context()))
	assert.Zero(t, l.dashboard(audit.Filter{}, "", "").BehindSeconds)
}

func TestTheDashboardNamesTheServicesToChooseFrom(t *testing.T) {
	l := newLedger(t)
	assert.Equal(t, []string{}, l.dashboard(audit.Filter{}, "", "").Services)
	audittest.Deliver(t, l.Trail,
		&syncv1.Decision{User: "a", Service: "shop", Tenant: "t"},
		&syncv1.Decision{User: "b", Service: "billing"},
		&syncv1.Decision{User: "b", Service: "retired", Time: ago(30 * time.Hour)})
	assert.Equal(t, []string{"billing", "shop"}, l.dashboard(audit.Filter{User: "a", Service: "shop"}, "", "").Services)
	assert.Equal(t, []string{"shop"}, l.dashboard(audit.Filter{Tenant: "t"}, "", "").Services)
}
