package pdp_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestLoadOverTellsTheBaseFromTheFile(t *testing.T) {
	base := &pdp.Model{Policies: []pdp.Policy{{Name: "idle", Tenant: "acme"}}}
	_, snapshot, err := pdp.LoadOver(base, "f.yaml", []byte("roles: [{name: r}]"))
	require.NoError(t, err)
	require.Empty(t, snapshot.Warnings())

	_, snapshot, err = pdp.LoadOver(base, "f.yaml", []byte("policies:\n- name: mine\n"))
	require.NoError(t, err)
	require.Len(t, snapshot.Warnings(), 1)
	require.Contains(t, snapshot.Warnings()[0].String(), "f.yaml:2: policies[0]")

	_, _, err = pdp.LoadOver(base, "f.yaml", []byte("tenants: [{name: globex}]\nusers: [{username: u, roles: [x]}]"))
	require.EqualError(t, err, `f.yaml:2: users[0].roles[0].role: unknown role "x"
f.yaml: policies["idle"].tenant: unknown tenant "acme" (this entry is stored, and not in the file)`)
}
