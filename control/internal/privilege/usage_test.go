package privilege_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/privilege"
)

const office = `
permissions:
  - {name: health, resource: healthz, action: GET}
  - {name: wiki, resource: wiki/*, action: GET}
  - {name: read, resource: invoices/*, action: GET}
  - {name: write, resource: invoices/*, action: PUT}
  - {name: purge, resource: archive/*, action: "*"}
  - {name: salaries, resource: invoices/salaries/*, action: "*"}
  - {name: lunch, resource: lunch, action: POST}
roles:
  - {name: everyone, public: true, permissions: [health]}
  - {name: member, permissions: [wiki]}
  - {name: clerk, parents: [member], permissions: [read, write], denies: [salaries]}
  - {name: archivist, permissions: [purge]}
  - {name: diner, groups: [staff], permissions: [lunch]}
tenants: [{name: acme}, {name: globex}]
users:
  - {username: noor, roles: [clerk, archivist]}
  - {username: omar, roles: [{role: archivist, tenant: acme}, {role: archivist, tenant: globex}]}
  - {username: pia, active: false, roles: [clerk]}
`

func TestGrantedAgainstUsed(t *testing.T) {
	c := start(t, office)
	c.traffic("noor GET /invoices/1", "noor GET /invoices/2 ago=72h", "noor PUT /invoices/1 ago=960h groups=staff",
		"noor GET /invoices/salaries/1 groups=staff", "noor GET /wiki/a", "omar DELETE /archive/1 tenant=acme", "guest POST /lunch groups=staff")
	audittest.DeliverTallies(t, c.Trail, &syncv1.Tally{User: "noor", Role: "clerk", Permission: "read", Count: 40})

	noor := c.user("noor")
	assert.Equal(t, map[string]string{"read": "used", "wiki": "used", "write": "unused", "purge": "unused", "lunch": "unused", "health": "unused"}, statuses(noor.Permissions))
	assert.Equal(t, "purge", noor.Permissions[0].Name)
	assert.EqualValues(t, 42, *usageOf(noor.Permissions, "read").Uses)
	assert.Equal(t, []privilege.GrantSource{{How: "assignment", Roles: []string{"clerk", "member"}}}, usageOf(noor.Permissions, "wiki").Sources)
	assert.Equal(t, []privilege.GrantSource{{How: "group", Group: "staff", Roles: []string{"diner"}}}, usageOf(noor.Permissions, "lunch").Sources)
	// Unused are 10 + 4 + 2 + 1, and used 2 + 2.
	assert.Equal(t, privilege.PrivilegeRisk{Score: 55, Level: "medium", UnusedWeight: 17, JudgedWeight: 21, ProvisionalScore: 55}, noor.Risk)
	assert.Equal(t, []string{"replace:clerk", "revoke:archivist", "group:staff"}, ids(noor.Recommendations))
	assert.Equal(t, "used", statuses(c.user("noor?days=60").Permissions)["write"])
	assert.Empty(t, c.user("pia").Permissions)
	assert.Equal(t, map[string]string{"lunch": "used", "health": "unobserved"}, statuses(c.user("guest").Permissions))
	assert.Equal(t, "unused", statuses(c.user("omar?tenant=globex").Permissions)["purge"])

	clerk := c.role("clerk")
	assert.Equal(t, map[string]string{"read": "used", "wiki": "used", "write": "unused"}, statuses(clerk.Permissions))
	assert.EqualValues(t, 42, *usageOf(clerk.Permissions, "read").Uses)
	assert.Equal(t, 1, *usageOf(clerk.Permissions, "wiki").Users)
	assert.Equal(t, 2, c.role("diner").Holders)
	assert.Empty(t, c.role("archivist?tenant=globex").Recommendations, "acme needs it")

	var ranked []string
	for cursor, more := "", true; more; more = cursor != "" {
		page := get[privilege.Ranking[privilege.UserRisk]](c, "users?limit=2&cursor="+cursor)
		for _, line := range page.Items {
			ranked = append(ranked, line.User)
		}
		cursor = page.NextCursor
	}
	assert.Equal(t, []string{"noor", "omar", "guest"}, ranked)
	c.rankingsAgreeWithReports()
	assert.Equal(t, 1, get[privilege.Ranking[privilege.UserRisk]](c, "users?tenant=acme").Total)
}

func TestWhatWasNotObservedIsNotCalledUnused(t *testing.T) {
	t.Parallel()
	c := found(t, office)
	c.traffic("noor GET /invoices/1")
	young := c.user("noor")
	assert.Equal(t, privilege.StatusCounts{Granted: 5, Used: 1, Unobserved: 4}, young.Counts)
	assert.Contains(t, young.Window.Caveats[0], "counted only since")
	assert.Empty(t, young.Recommendations)
	provisional := c.user("noor?provisional=true")
	assert.Equal(t, young.Risk.ProvisionalScore, provisional.Risk.Score)
	assert.Len(t, provisional.Recommendations, 2)

	c.age()
	c.must("PATCH", "role-definitions/clerk", `{"permissions": ["read", "write", "lunch"], "description": "Edited"}`)
	c.must("PATCH", "permission-definitions/wiki", `{"resource": "pages/*"}`)
	c.must("POST", "roles/omar", `{"role": "clerk"}`)
	c.must("POST", "roles/noor", `{"role": "PORTCULLIS_AUDITOR"}`)
	c.must("POST", "role-definitions", `{"name": "on-call", "emergency": true, "parents": ["archivist"]}`)
	assert.Subset(t, statuses(c.user("noor").Permissions), map[string]string{
		"write": "unused", "lunch": "unobserved", "wiki": "unobserved", "portcullis:read": "unmeasurable",
	})
	assert.Equal(t, "unobserved", statuses(c.user("omar").Permissions)["write"])
	assert.Equal(t, "unmeasurable", statuses(c.role("archivist?provisional=true").Permissions)["purge"])
	assert.Equal(t, []string{"write"}, c.role("clerk").Recommendations[0].Removes)
	assert.Empty(t, c.role("SYSTEM_ADMIN").Recommendations)

	audittest.DeliverTallies(t, c.Trail, &syncv1.Tally{User: "noor", Role: "clerk", Permission: "read", Count: 998})
	audittest.Lose(t, c.Trail, 1)
	few := c.user("noor")
	assert.Contains(t, few.Window.Caveats[0], "1 of 1000 decisions were lost")
	assert.Equal(t, "unused", statuses(few.Permissions)["write"])
	audittest.Lose(t, c.Trail, 100)
	assert.Zero(t, c.user("noor").Counts.Unused)
}

func TestCountersStayExactAndBounded(t *testing.T) {
	c := start(t, office)
	var work sync.WaitGroup
	for range 3 {
		work.Go(func() {
			for range 5 {
				audittest.DeliverTallies(t, c.Trail, &syncv1.Tally{User: "noor", Role: "clerk", Permission: "read", Count: 7})
				c.user("noor")
			}
		})
	}
	work.Wait()
	decisions := []*syncv1.Decision{
		{User: "noor", Role: "clerk", Permission: "read", Time: time.Now().AddDate(50, 0, 0).UnixMicro()},
		{User: "noor", Role: "clerk", Permission: "write", Time: 1},
		{User: strings.Repeat("ä", 1000), Groups: []string{"staff"}, Role: "everyone", Permission: "health"},
	}
	for i := range 200 {
		made := fmt.Sprint("made-up-", i)
		decisions = append(decisions, &syncv1.Decision{User: made, Tenant: made, Groups: []string{made}, Role: "everyone", Permission: "health"})
	}
	audittest.Deliver(t, c.Trail, decisions...)
	assert.EqualValues(t, 106, *usageOf(c.user("noor").Permissions, "read").Uses)
	assert.EqualValues(t, 201, *c.role("everyone").Permissions[0].Uses)

	rows := func() (counts [3]int) {
		require.NoError(t, c.Pool.QueryRow(t.Context(), `SELECT (SELECT count(*) FROM usage_users), (SELECT count(DISTINCT subject) FROM usage_days),
			(SELECT count(*) FROM usage_names)`).Scan(&counts[0], &counts[1], &counts[2]))
		return counts
	}
	assert.Equal(t, [3]int{2, 4, 5}, rows())
	c.sql(`UPDATE usage_days SET day = day - 182 WHERE subject = 'user:noor'; UPDATE usage_users SET last_seen = last_seen - interval '182 days' WHERE username = 'noor'`)
	require.NoError(t, c.Trail.Tend(t.Context()))
	assert.Equal(t, [3]int{1, 3, 5}, rows())
}

func TestTheDigestFoldsWithoutAReport(t *testing.T) {
	c := start(t, office)
	c.sql(`INSERT INTO usage_pending (records, tallies) VALUES (1000000, '')`)
	c.traffic("noor GET /invoices/1")
	var waiting, users int
	require.NoError(t, c.Pool.QueryRow(t.Context(), `SELECT (SELECT count(*) FROM usage_pending), count(*) FROM usage_users`).Scan(&waiting, &users))
	assert.Equal(t, []int{0, 1}, []int{waiting, users})
}

func TestALargeRankingIsReusedUntilRefreshed(t *testing.T) {
	c := start(t, office)
	c.sql(`INSERT INTO users (username) SELECT 'user' || n FROM generate_series(1, 2500) n`)
	total := func(query string) int { return get[privilege.Ranking[privilege.UserRisk]](c, "users"+query).Total }
	assert.Equal(t, 2502, total(""))
	c.must("DELETE", "users/user1", "")
	assert.Equal(t, []int{2502, 2501, 2501, 2501}, []int{total(""), total("?days=7"), total("?refresh=true"), total("")})

	first := get[privilege.Permitted](c, "who-can?action=GET&resource=healthz&limit=1000")
	second := get[privilege.Permitted](c, "who-can?action=GET&resource=healthz&limit=1000&cursor="+first.NextCursor)
	third := get[privilege.Permitted](c, "who-can?action=GET&resource=healthz&limit=1000&cursor="+second.NextCursor)
	assert.Equal(t, []int{1000, 1000, 501}, []int{len(first.Items), len(second.Items), len(third.Items)})
	assert.Empty(t, third.NextCursor)
}
