package pdp_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestAChosenTimeNeedsAPermitAtThePresentToo(t *testing.T) {
	snapshot := load(t, `
permissions: [{name: mornings, resource: doc, action: read, constraints: {timeOfDay: {lt: "12:00"}}}, {name: all, resource: "*", action: "*"}]
roles: [{name: reader, permissions: [mornings]}, {name: banned, denies: [all]}]
users:
  - {username: always, roles: [reader]}
  - {username: former, roles: [{role: reader, expiresAt: 2020-01-01T00:00:00Z}]}
  - {username: newcomer, roles: [{role: reader, startsAt: 2020-01-01T00:00:00Z}]}
  - {username: since-banned, roles: [reader, {role: banned, startsAt: 2020-01-01T00:00:00Z}]}
  - {username: once-banned, roles: [reader, {role: banned, expiresAt: 2020-01-01T00:00:00Z}]}`)
	morning, evening := time.Date(2019, 1, 1, 9, 0, 0, 0, time.UTC), time.Date(2027, 1, 1, 20, 0, 0, 0, time.UTC)
	for user, want := range map[string]pdp.Code{
		"always": pdp.CodeRolePermit, "former": pdp.CodeNoMatch, "newcomer": pdp.CodeNoMatch, "since-banned": pdp.CodeRoleDeny, "once-banned": pdp.CodeRoleDeny,
	} {
		request := &pdp.AccessRequest{UserID: user, Resource: "doc", Action: "read", Environment: pdp.Environment{Time: morning, Now: evening}}
		assert.Equal(t, want, snapshot.Decide(request).Code, user)
		assert.Equal(t, want, snapshot.Explain(request).Decision.Code, user)
	}
}
