package proof

import (
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestHPLabsRolesGiveExactlyTheirPairs(t *testing.T) {
	t.Parallel()
	for set, pairCount := range map[string]int{"hc": 1486, "americas_small": 105205} {
		t.Run(set, func(t *testing.T) {
			model := minedModel(string(readPublicData(t, "hp-roles/"+set+".roles.txt")))
			pairs := map[string]map[string]bool{}
			for line := range strings.Lines(string(readPublicData(t, "hp-roles/"+set+".pairs.txt"))) {
				user, permission := strings.Fields(line)[0], strings.Fields(line)[1]
				if pairs[user] == nil {
					pairs[user] = map[string]bool{}
				}
				pairs[user][permission] = true
			}
			require.Len(t, model.Users, len(pairs))

			snapshot, workers := compile(t, model), runtime.GOMAXPROCS(0)
			var permits atomic.Int64
			var running sync.WaitGroup
			for worker := range workers {
				running.Go(func() {
					for i := worker; i < len(model.Users) && !t.Failed(); i += workers {
						user := model.Users[i].Username
						permits.Add(countPermits(t, snapshot, user, model.Permissions, pairs[user]))
					}
				})
			}
			running.Wait()
			require.EqualValues(t, pairCount, permits.Load())
		})
	}
}

func countPermits(t *testing.T, snapshot *pdp.Snapshot, user string, all []pdp.Permission, want map[string]bool) (permits int64) {
	t.Helper()
	request := pdp.AccessRequest{UserID: user, Action: "use", Environment: pdp.Environment{Time: time.Unix(0, 0)}}
	for i := range all {
		request.Resource = all[i].Resource
		permitted := snapshot.Decide(&request).Verdict == pdp.Permit
		if permitted != want[all[i].Name] {
			t.Errorf("user %s, permission %s: permitted is %t", user, all[i].Name, permitted)
			break
		}
		if permitted {
			permits++
		}
	}
	return permits
}

// minedModel reads blocks of "role:", "permissions:" and "users:" lines.
func minedModel(text string) *pdp.Model {
	model := &pdp.Model{}
	seen, assignments := map[string]bool{}, map[string][]pdp.Assignment{}
	var role *pdp.Role
	for line := range strings.Lines(text) {
		key, list, _ := strings.Cut(line, ":")
		for _, name := range strings.Fields(strings.ReplaceAll(list, ",", " ")) {
			switch key {
			case "role":
				model.Roles = append(model.Roles, pdp.Role{Name: name})
				role = &model.Roles[len(model.Roles)-1]
			case "permissions":
				role.Permissions = append(role.Permissions, name)
				if !seen[name] {
					seen[name] = true
					model.Permissions = append(model.Permissions, pdp.Permission{Name: name, Resource: name, Action: "use"})
				}
			case "users":
				assignments[name] = append(assignments[name], pdp.Assignment{Role: role.Name})
			}
		}
	}
	for name, roles := range assignments {
		model.Users = append(model.Users, pdp.User{Username: name, Roles: roles})
	}
	return model
}
