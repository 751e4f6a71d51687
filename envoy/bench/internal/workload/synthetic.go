package workload

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// SyntheticRouteCount is the size of GitHub's REST API in 2022.
const SyntheticRouteCount = 826

// Repeats weight each list towards the proportions of that API.
var (
	syntheticRoots = strings.Fields(`
		/repos/{owner}/{repo} /repos/{owner}/{repo} /repos/{owner}/{repo} /repos/{owner}/{repo}
		/repos/{owner}/{repo} /repos/{owner}/{repo} /orgs/{org} /orgs/{org} /user /user
		/teams/{team_id} /users/{username}`)
	syntheticMethods = strings.Fields("GET GET GET GET GET GET GET GET GET POST POST DELETE DELETE PUT PATCH")
	syntheticNouns   = strings.Fields(`
		alerts artifacts branches builds caches checks comments commits deployments discussions
		environments events hooks invitations issues jobs keys labels members milestones packages
		pages projects pulls reactions releases reviews runners secrets settings tags workflows`)
)

// SyntheticRoutes stands in for a routes file. Like a real API's, its routes
// share long prefixes, and some literal paths also match a templated route.
func SyntheticRoutes(seed uint64) []Route {
	random := newRandom(seed)
	var list routeList
	for len(list.routes) < SyntheticRouteCount {
		// Only a repeat can be refused, and then another is drawn.
		_ = list.add(pick(random, syntheticMethods) + " " + syntheticPath(random))
	}
	return list.routes
}

func syntheticPath(random *rand.Rand) string {
	path := pick(random, syntheticRoots) + "/" + pick(random, syntheticNouns)
	for depth := range pick(random, []int{0, 0, 0, 1, 1, 1, 2, 2, 3, 4}) {
		if depth%2 == 0 && random.IntN(4) > 0 {
			path += fmt.Sprintf("/{id%d}", depth/2+1)
		} else {
			path += "/" + pick(random, syntheticNouns)
		}
	}
	return path
}
