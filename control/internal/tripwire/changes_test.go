package tripwire

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func (c control) apply(file string) int64 {
	c.t.Helper()
	result, err := c.model.Apply(c.t.Context(), store.Actor{Name: "noor", Via: "token", Administrator: true, Unlimited: true}, []byte(file), store.ApplyOptions{})
	require.NoError(c.t, err, file)
	require.NotEmpty(c.t, result.Changes, file)
	return result.Position.Revision
}

type changeDetails struct {
	Revision int64
	Findings []finding
}

func detailsOf(t *testing.T, entry alert.Entry) (details changeDetails) {
	require.NoError(t, json.Unmarshal(entry.Details, &details))
	return details
}

// The log is read only after the last step, so each is judged on a model that has since moved on.
func TestWhichChangesAreUnusual(t *testing.T) {
	t.Parallel()
	c := start(t)
	steps := []struct{ file, want string }{
		{`
permissions:
  - {name: read, resource: docs/*, action: GET}
  - {name: write, resource: docs/*, action: "*"}
  - {name: salaries, resource: docs/salaries/*, action: "*"}
  - {name: all, resource: "*", action: "*"}
roles: [{name: reader, permissions: [read]}, {name: writer, permissions: [write]}, {name: fenced, denies: [salaries]}, {name: team, parents: [reader]}]
users: [{username: ana, roles: [reader, fenced]}, {username: root, roles: [SYSTEM_ADMIN], active: false}]
policies: [{name: freeze, target: {actions: [DELETE]}, rules: [{effect: deny}]}]`, ""},
		{`users: [{username: root, roles: [SYSTEM_ADMIN], active: true}]`, "high administration"},
		{`users: [{username: root, email: r@example.com, roles: [SYSTEM_ADMIN]}]`, ""},
		{`users: [{username: noor, roles: [{role: team, expiresAt: 2990-01-01}]}]`, "high self_grant"},
		{`users: [{username: noor, roles: [{role: team, expiresAt: 2980-01-01}]}]`, ""},
		{`users: [{username: noor, roles: [team]}]`, "high self_grant"},
		{`roles: [{name: reader, permissions: [read, write]}]`, "high self_grant"},
		{`roles: [{name: reader, permissions: [read]}]`, ""},
		{`roles: [{name: power, permissions: [all]}]`, "medium wildcard"},
		{`users: [{username: omar, roles: [power]}]`, "medium wildcard"},
		{`roles: [{name: power, permissions: [read]}]`, ""},
		{`roles: [{name: power, permissions: [read], parents: [PORTCULLIS_AUDITOR]}]`, "high administration"},
		{`roles: [{name: power, permissions: [read], parents: [PORTCULLIS_AUDITOR], groups: [ops]}]`, "high administration"},
		{`roles: [{name: power, permissions: [read], emergency: true}]`, "medium emergency"},
		{`users: [{username: pia, roles: [power]}]`, "medium emergency"},
		{`permissions: [{name: write, resource: "/{any}/*", action: "*"}]`, "medium wildcard"},
		{`permissions: [{name: write, resource: "/{any}/*", action: PUT}]`, ""},
		{`roles: [{name: guest, public: true, permissions: [read]}]`, "high public"},
		{`roles: [{name: guest, groups: ["*"], permissions: [read]}]`, ""},
		{`roles: [{name: guest, groups: ["*"], permissions: [read, salaries]}]`, "high public"},
		{`roles: [{name: guest, permissions: [read]}]`, ""},
		{`permissions: [{name: salaries, resource: docs/salaries/*, action: GET}]`, "medium deny_removed"},
		{`users: [{username: ana, roles: [reader, {role: fenced, tenant: acme}]}]`, "medium deny_removed"},
		{`roles: [{name: fenced, denies: [salaries, read]}]`, ""},
		{`roles: [{name: fenced, denies: [salaries], active: false}]`, "medium deny_removed"},
		{`policies: [{name: freeze, priority: 200, target: {actions: [DELETE, PUT]}, rules: [{effect: Deny}]}]`, ""},
		{`policies: [{name: freeze, priority: 200, target: {actions: [DELETE, PUT]}, rules: [{effect: permit}, {effect: Deny}]}]`, "high public deny_removed"},
		{`policies: [{name: large, target: {actions: [PUT]}, secondApproval: {expiresAfter: 1h}}]`, ""},
		{`policies: [{name: large, priority: 1, secondApproval: {expiresAfter: 1h}}]`, ""},
		{`policies: [{name: large, secondApproval: {expiresAfter: 1h, when: {request.body.amount: {gt: 5}}}}]`, "medium deny_removed"},
		{`policies: [{name: large, active: false, secondApproval: {expiresAfter: 1h, when: {request.body.amount: {gt: 5}}}}]`, "medium deny_removed"},
		{`policies: [{name: night, rules: [{effect: Deny}]}]`, ""},
		{`policies: [{name: night, mode: Shadow, rules: [{effect: Deny}]}]`, "medium deny_removed"},
		{`policies: [{name: door, target: {services: [portcullis]}, rules: [{effect: Permit}]}]`, "high administration"},
		{`combining: permit-overrides`, "medium deny_removed"},
	}
	revisions := make([]int64, len(steps))
	for i, step := range steps {
		revisions[i] = c.apply(step.file)
	}
	var replicas sync.WaitGroup
	for range 3 {
		replicas.Go(func() { c.finish(c.replica().examineChanges) })
	}
	replicas.Wait()

	got := map[int64]string{}
	for _, entry := range c.raised(KindPrivilegeChange) {
		assert.EqualValues(t, 1, entry.Count)
		details := detailsOf(t, entry)
		got[details.Revision] += string(entry.Severity)
		for _, found := range details.Findings {
			got[details.Revision] += " " + string(found.Rule)
		}
	}
	assert.Empty(t, got[1], "the first start")
	for i, step := range steps {
		assert.Equal(t, step.want, got[revisions[i]], step.file)
	}
}

func TestALargeApplyIsOneAlert(t *testing.T) {
	t.Parallel()
	c := start(t)
	var file strings.Builder
	file.WriteString("users:\n")
	for i := range entriesPerStep + 100 {
		fmt.Fprintf(&file, "  - {username: u%d, roles: [{role: SYSTEM_ADMIN, tenant: acme}]}\n", i)
	}
	c.apply(file.String())
	c.finish(c.examineChanges)
	raised := c.raised(KindPrivilegeChange)
	require.Len(t, raised, 1)
	assert.Equal(t, `"noor" gave "u0" the role "SYSTEM_ADMIN", which has rights in Portcullis itself (and 600 more in the same change)`, raised[0].Summary)
	findings := detailsOf(t, raised[0]).Findings
	assert.Len(t, findings[0].Examples, maxExamples)
	assert.Equal(t, finding{ruleMassGrant, 1, []string{"made 600 assignments at once"}}, findings[1])
}

func TestGrantsOneByOneAddUp(t *testing.T) {
	t.Parallel()
	c := start(t)
	c.config.MassGrant = 3
	c.apply(`users: [{username: ana}]`)
	tenants := 0
	assign := func(actor, role string, times int) []alert.Entry {
		for range times {
			tenants++
			_, _, _, err := c.model.Assign(t.Context(), store.Actor{Name: actor, Administrator: true, Unlimited: true}, "ana", 0, pdp.Assignment{Role: role, Tenant: fmt.Sprint("t", tenants)})
			require.NoError(t, err)
		}
		c.finish(c.examineChanges)
		return c.raised(KindPrivilegeChange)
	}
	assign("noor", store.RoleUser, 2)
	assign("omar", store.RoleUser, 2)
	c.exec(`UPDATE recent_grants SET since = since - interval '10min'`)
	assert.Empty(t, assign("noor", store.RoleUser, 2))
	raised := assign("noor", store.RoleUser, 3)
	require.Len(t, raised, 1)
	assert.Equal(t, `"noor" made 3 assignments within ten minutes`, raised[0].Summary)

	latest := assign(store.Service, store.RoleEditor, 1)[0]
	assert.Equal(t, []string{"ana", "t10"}, []string{latest.User, latest.Tenant}, "a caller with control's own name is not passed over")
}
