package replay

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

func TestAccessWithASecondApprovalLiesBetweenNoneAndOutright(t *testing.T) {
	t.Parallel()
	f := start(t, office, `policies: [{name: four-eyes, target: {actions: [PUT]}, secondApproval: {expiresAfter: 1h}}]`)
	submitted := func(d *syncv1.Decision) { d.ApprovalId = "the-id" }
	f.record(with(refused("omar", "PUT", "/docs/a", "approval_required"), submitted), with(permitted("omar", "PUT", "/docs/a"), submitted),
		with(refused("omar", "PUT", "/docs/a", "approval_used"), submitted), refused("omar", "PUT", "/docs/a", "approval_unavailable"),
		refused("noor", "PUT", "/docs/a", "no_match"), permitted("noor", "GET", "/docs/a"))

	report := f.replay(`users: [{username: noor, roles: [writer]}, {username: omar, roles: [reader]}]`, Options{})
	assert.Equal(t, []string{"noor PUT /docs/a x1: no_match to approval_required"}, listed(report.Gained))
	assert.Equal(t, []string{"omar PUT /docs/a x4: approval_required to no_match"}, listed(report.Lost))
	assert.Equal(t, []int64{6, 0}, []int64{report.Replayed, report.Drifted})

	report = f.replay(`policies: [{name: four-eyes, target: {actions: [GET]}, secondApproval: {expiresAfter: 1h}}]`, Options{})
	assert.Equal(t, []string{"omar PUT /docs/a x4: approval_required to role_permit"}, listed(report.Gained))
	assert.Equal(t, []string{"noor GET /docs/a x1: role_permit to approval_required"}, listed(report.Lost))
}
