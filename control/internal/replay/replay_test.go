package replay

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestADifferenceIsTheDraftsAlone(t *testing.T) {
	t.Parallel()
	f := start(t, office)
	example := refused("noor", "PUT", "/docs/a", "no_match")
	f.record(example, permitted("noor", "GET", "/docs/a"), permitted("omar", "PUT", "/docs/a"), permitted("omar", "PUT", "/docs/b"),
		permitted("omar", "PUT", "/docs/b"), permitted("since-deleted", "GET", "/docs/a"),
		permitted("", "GET", "/status"), refused("omar", "GET", "/docs/a", "state_unavailable"))

	report := f.replay(`users: [{username: noor, roles: [writer]}, {username: omar, roles: [reader]}]`, Options{})
	assert.Equal(t, []string{"noor PUT /docs/a x1: no_match to role_permit"}, listed(report.Gained))
	assert.Equal(t, []string{"omar PUT /docs/b x2: role_permit to no_match", "omar PUT /docs/a x1: role_permit to no_match"}, listed(report.Lost))
	gain := report.Gained.Users[0].Changes[0]
	assert.Equal(t, Grounds{pdp.Permit, pdp.CodeRolePermit, "RBAC: Role writer"}, gain.After)
	assert.Equal(t, uuid.UUID(example.GetId()).String(), gain.Resources[0].Example)
	assert.Equal(t, []int64{8, 8, 4, 1}, []int64{report.Records, report.Replayed, report.Unchanged, report.Drifted})
	assert.True(t, report.Complete())
}

func TestWhatWasNotRecordedIsCountedApart(t *testing.T) {
	t.Parallel()
	f := start(t, office)
	reading := func(inputs string) *syncv1.Decision {
		return with(permitted("noor", "GET", "/docs/a"), func(d *syncv1.Decision) { d.Inputs = []byte(inputs) })
	}
	f.record(reading(`{"token.level":1}`), reading(`{"token.level":5}`), reading(""), reading(`{"token.level":{"is":"withheld"}}`),
		permitted("omar", "PUT", "/docs/a"), permitted("noor", "GET", "/status"),
		with(reading(`{"token.level":1}`), func(d *syncv1.Decision) { d.Truncated = true }),
		refused("", "GET", "/status", "invalid_credential"), refused("noor", "GET", "/docs/a", "tenant_mismatch"),
		refused("noor", "GET", "/docs/a", "of_a_later_release"),
		with(permitted("", "OPTIONS", "/docs/a"), func(d *syncv1.Decision) { d.Code = "cors_preflight" }))
	audittest.DeliverTallies(t, f.trail, &syncv1.Tally{User: "noor", Count: 70})
	audittest.Lose(t, f.trail, 9)

	report := f.replay(`policies:
  - {name: level, target: {resources: [docs/*], actions: [GET]}, rules: [{effect: Deny, condition: {token.level: {lt: 3}}}]}
  - {name: amount, target: {actions: [PUT]}, rules: [{effect: Deny, condition: {request.body.amount: {gt: 3}}}]}`, Options{})
	assert.Equal(t, Skipped{
		Unrecorded: 3, UnrecordedBy: map[string]int64{"token.level": 2, "request.body.amount": 1}, Truncated: 1, BeforeModel: 4, Sampled: 70, Missing: 9,
	}, report.Skipped)
	assert.Equal(t, []string{"noor GET /docs/a x1: role_permit to policy_deny"}, listed(report.Lost))
	assert.Equal(t, []int64{11, 3, 0}, []int64{report.Records, report.Replayed, report.Gained.Requests})
	assert.False(t, report.Complete())
}

func TestWithoutARequiredTenantOnlyPublicRoutesCount(t *testing.T) {
	t.Parallel()
	f := start(t, office)
	untenanted := func(d *syncv1.Decision) { d.TenantRequired = true }
	f.record(with(refused("noor", "PUT", "/docs/a", "tenant_missing"), untenanted), with(refused("noor", "GET", "/docs/a", "tenant_missing"), untenanted),
		with(permitted("noor", "GET", "/status"), untenanted))

	report := f.replay(`{roles: [{name: everyone, public: true, permissions: [read]}, {name: reader, permissions: [status, write]}]}`, Options{})
	assert.Equal(t, []string{"noor GET /docs/a x1: tenant_missing to role_permit"}, listed(report.Gained))
	assert.Equal(t, []string{"noor GET /status x1: role_permit to tenant_missing"}, listed(report.Lost))
	assert.Zero(t, report.Drifted)
}

func TestTheWindowTheFiltersAndTheLimit(t *testing.T) {
	t.Parallel()
	f := start(t, office)
	now := time.Now()
	daysAgo := func(days int) time.Time { return now.Add(-time.Duration(days) * 24 * time.Hour) }
	for _, days := range []int{1, 2, 3, 31} {
		f.record(with(permitted("noor", "GET", fmt.Sprint("/docs/", days)), func(d *syncv1.Decision) {
			d.Time, d.Service, d.Tenant = daysAgo(days).UnixMicro(), fmt.Sprint("s", days), fmt.Sprint("t", days)
		}))
	}
	for _, c := range []struct {
		options Options
		want    string
		limited bool
	}{
		{Options{}, "123", false}, {Options{Limit: 3}, "123", false}, {Options{Limit: 2}, "12", true},
		{Options{Since: daysAgo(40), Until: daysAgo(2)}, "331", false}, {Options{Until: daysAgo(20)}, "31", false},
		{Options{Service: "s2"}, "2", false}, {Options{Tenant: "t3"}, "3", false}, {Options{User: "omar"}, "", false},
	} {
		report, got := f.replay(`users: [{username: noor}]`, c.options), ""
		for _, user := range report.Lost.Users {
			for _, change := range user.Changes {
				got += change.Service[1:]
			}
		}
		assert.Equal(t, []any{c.want, c.limited, c.want != "" && !c.limited}, []any{got, report.Limited, report.Complete()}, "%+v", c.options)
	}
}

func TestReplayEndsAssignmentsByNowAndDecideAgainByTheRecordsTime(t *testing.T) {
	t.Parallel()
	ended := time.Now().Add(-time.Hour)
	f := start(t, office, fmt.Sprintf(`users: [{username: temp, roles: [{role: reader, expiresAt: %q}]}]`, ended.Format(time.RFC3339)), `
resources: [{resource: docs/mine, attributes: {owner: omar}}]
policies: [{name: level, target: {actions: [DELETE]}, rules: [
  {effect: Permit, condition: {equals: [{var: resource.owner}, {var: user.id}]}}, {effect: Deny, condition: {token.level: {lt: 3}}}]}]`)
	at := func(when time.Time, user, action, resource string) *syncv1.Decision {
		return &syncv1.Decision{Time: when.UnixMicro(), User: user, Action: action, Resource: resource, Decision: "PERMIT", Code: "fail_open"}
	}
	records := []*syncv1.Decision{
		at(ended.Add(-time.Minute), "temp", "GET", "/docs/a"), at(ended.Add(time.Minute), "temp", "GET", "/docs/a"),
		at(ended, "omar", "DELETE", "/docs/mine"), at(ended, "noor", "DELETE", "/docs/mine"), at(ended, "", "GET", "/status"),
		with(at(ended, "noor", "GET", "/docs/a"), func(d *syncv1.Decision) { d.Truncated = true }),
	}
	outcomes, err := f.DecideAgain(ctx, records)
	require.NoError(t, err)
	var got []string
	for _, outcome := range outcomes {
		assert.EqualValues(t, 4, outcome.Revision)
		got = append(got, string(outcome.Decision.Code)+outcome.Unrecorded)
	}
	assert.Equal(t, []string{"role_permit", "no_match", "policy_permit", "token.level", "role_permit", "the request"}, got)

	f.record(records[0])
	assert.Equal(t, []string{"temp GET /docs/a x1: no_match to role_permit"}, listed(f.replay(`users: [{username: temp, roles: [reader]}]`, Options{}).Gained))
}

func TestAFullDirectoryChangesNoAnswer(t *testing.T) {
	t.Parallel()
	f := start(t, office)
	f.directoryBytes = 1
	var records []*syncv1.Decision
	for i := range maxWaiting + 100 {
		records = append(records, refused(fmt.Sprint("stranger", i), "GET", "/docs/a", "unknown_user"), permitted("noor", "GET", "/docs/a"))
	}
	f.record(records...)
	report := f.replay(`{users: [{username: noor}, {username: stranger7, roles: [reader]}]}`, Options{})
	assert.Equal(t, []string{"stranger7 GET /docs/a x1: unknown_user to role_permit"}, listed(report.Gained))
	assert.Equal(t, []int64{maxWaiting + 100, 2 * (maxWaiting + 100)}, []int64{report.Lost.Requests, report.Replayed})
}

func TestATallyIsBoundedAndAccountsForEveryRequest(t *testing.T) {
	tally, decision := newImpactTally(20_000), &pdp.Decision{}
	for i := range 30 {
		tally.add(permitted("busy", "GET", fmt.Sprint("/docs/", i)), decision, decision)
	}
	for i := range 30 {
		tally.add(permitted("busy", fmt.Sprint("ACTION", i), "/docs"), decision, decision)
	}
	for i := range 1000 {
		tally.add(permitted(fmt.Sprint("stranger", i), "GET", "/docs"), decision, decision)
	}
	impact := tally.impact(150)
	assert.True(t, impact.MoreUsers)
	assert.Less(t, impact.UserCount, 200)
	require.Len(t, impact.Users, 150)
	assert.Len(t, impact.Users[0].Changes, maxChangesPerUser)
	assert.Len(t, impact.Users[0].Changes[0].Resources, maxResourcesPerChange)
	sum := impact.OtherRequests
	for _, user := range impact.Users {
		sum += user.OtherRequests
		for _, change := range user.Changes {
			sum += change.OtherRequests
			for _, resource := range change.Resources {
				sum += resource.Requests
			}
		}
	}
	assert.Equal(t, []int64{1060, 1060}, []int64{impact.Requests, sum})
}
