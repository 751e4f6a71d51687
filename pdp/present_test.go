package pdp_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestAChosenTimeNeedsAPermitAtThePresentToo(t *testing.T) {
	snapshot := load(t, `
permissions:
  - {name: read, resource: doc, action: read}
  - {name: mornings, resource: doc, action: read, constraints: {timeOfDay: {lt: "12:00"}}}
  - {name: evenings, resource: doc, action: read, constraints: {timeOfDay: {gte: "18:00"}}}
roles: [{name: reader, permissions: [read]}, {name: early, permissions: [mornings]}, {name: late, permissions: [evenings]}, {name: banned, denies: [read]}]
users:
  - {username: always, roles: [reader]}
  - {username: former, roles: [{role: reader, expiresAt: 2020-01-01T00:00:00Z}]}
  - {username: newcomer, roles: [{role: reader, startsAt: 2020-01-01T00:00:00Z}]}
  - {username: since-banned, roles: [reader, {role: banned, startsAt: 2020-01-01T00:00:00Z}]}
  - {username: once-banned, roles: [reader, {role: banned, expiresAt: 2020-01-01T00:00:00Z}]}
  - {username: lark, roles: [early]}
  - {username: owl, roles: [late]}
  - {username: guest}
policies:
  - {name: temporary, rules: [{effect: Permit, condition: {user.id: {equals: guest}, environment.time: {lt: "2020-01-01T00:00:00Z"}}}]}`)
	morning, evening := time.Date(2019, 1, 1, 9, 0, 0, 0, time.UTC), time.Date(2027, 1, 1, 20, 0, 0, 0, time.UTC)
	for user, want := range map[string]struct {
		code pdp.Code
		// chosen says that the chosen time decides, and so belongs in the record.
		chosen bool
	}{
		"always": {pdp.CodeRolePermit, false}, "former": {pdp.CodeNoMatch, false}, "newcomer": {pdp.CodeNoMatch, true},
		"since-banned": {pdp.CodeRoleDeny, false}, "once-banned": {pdp.CodeRoleDeny, true},
		"lark": {pdp.CodeNoMatch, false}, "owl": {pdp.CodeNoMatch, true}, "guest": {pdp.CodeNoMatch, false},
	} {
		request := &pdp.AccessRequest{UserID: user, Resource: "doc", Action: "read", Environment: pdp.Environment{Time: morning, Now: evening}, Inputs: new(pdp.Inputs)}
		assert.Equal(t, want.code, snapshot.Decide(request).Code, user)
		assert.Equal(t, want.chosen, request.Inputs.Len() == 1, user)
		assert.Equal(t, want.code, snapshot.Explain(request).Decision.Code, user)
	}
	// Nothing of the present stays behind for the next request.
	assert.Equal(t, pdp.CodePolicyPermit, snapshot.Decide(&pdp.AccessRequest{UserID: "guest", Resource: "doc", Action: "read", Environment: pdp.Environment{Time: morning}}).Code)
}
