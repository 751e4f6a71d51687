package workload

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestTheEngineRefusesWithoutTheSoleRole(t *testing.T) {
	w, err := GenerateSized(SyntheticRoutes(1), Size{Users: 300, Active: 200, Requests: 200}, 1)
	require.NoError(t, err)

	revoked := *w
	revoked.Requests = nil
	for _, request := range w.Requests {
		if name, ok := w.SoleRole(request); ok {
			require.True(t, request.Permitted())
			require.Len(t, request.User.Roles, RolesPerUser, "SoleRole leaves the user alone")
			request.User.Roles = slices.DeleteFunc(request.User.Roles, func(role int) bool { return w.Roles[role].Name == name })
			request.Outcome = NoMatch
			revoked.Requests = append(revoked.Requests, request)
		}
	}
	require.Greater(t, len(revoked.Requests), len(w.Requests)/2)
	snapshot, err := pdp.Compile(revoked.Model())
	require.NoError(t, err)
	requireAgreement(t, &revoked, snapshot)
}
