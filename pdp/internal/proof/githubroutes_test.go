package proof

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Each route has its own permission, role and user.
func TestGitHubRoutes(t *testing.T) {
	t.Parallel()
	model := &pdp.Model{}
	for line := range strings.Lines(string(readPublicData(t, "github-routes/routes.txt"))) {
		method, template, _ := strings.Cut(strings.TrimSpace(line), " ")
		name := fmt.Sprint("route", len(model.Roles))
		model.Permissions = append(model.Permissions, pdp.Permission{Name: name, Resource: template, Action: method})
		model.Roles = append(model.Roles, pdp.Role{Name: name, Permissions: []string{name}})
		model.Users = append(model.Users, pdp.User{Username: name, Roles: []pdp.Assignment{{Role: name}}})
	}
	require.Len(t, model.Permissions, 826)
	snapshot := compile(t, model)

	refusals := 0
	for i, route := range model.Permissions {
		request := &pdp.AccessRequest{
			UserID: route.Name, Action: route.Action, Resource: wildcard.ReplaceAllString(route.Resource, fmt.Sprint("id", i)),
			Environment: pdp.Environment{Time: time.Unix(0, 0)},
		}
		decision := snapshot.Decide(request)
		require.Equal(t, pdp.Permit, decision.Verdict, describe(request))
		require.Equal(t, route.Name, decision.Role, describe(request))

		// The next route in the file has the most similar template.
		for _, caller := range model.Users[i:min(i+2, len(model.Users))] {
			request.UserID = caller.Username
			require.NoError(t, disagreement(model, snapshot, request), describe(request))
			if snapshot.Decide(request).Verdict != pdp.Permit {
				refusals++
			}
		}
	}
	require.Greater(t, refusals, len(model.Permissions)*9/10)
}
