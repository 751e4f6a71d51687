package syncing

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestAnExportMustHoldTheAppliedUsers(t *testing.T) {
	applied := []pdp.User{{Username: "ann", Attributes: pdp.Attributes{"clearance": 3}, Roles: []pdp.Assignment{{Role: "clerk"}}}}
	assert.NoError(t, compareUsers(applied, `{"users": [{"username": "ann", "attributes": {"clearance": 3}, "roles": [{"role": "clerk"}]}]}`))
	for name, exported := range map[string]string{
		"no user":         `{}`,
		"another user":    `{"users": [{"username": "bob", "attributes": {"clearance": 3}, "roles": [{"role": "clerk"}]}]}`,
		"a lost role":     `{"users": [{"username": "ann", "attributes": {"clearance": 3}}]}`,
		"a changed value": `{"users": [{"username": "ann", "attributes": {"clearance": 4}, "roles": [{"role": "clerk"}]}]}`,
	} {
		assert.Error(t, compareUsers(applied, exported), name)
	}
}
