// Package workload generates the benchmark's access rules and traffic from a
// seed, and knows the right answer to each request without asking an engine.
package workload

import (
	"fmt"
	"math/rand/v2"
)

// The workload's dimensions.
const (
	RoleCount          = 200
	ChainLength        = 4
	PermissionsPerRole = 20
	PolicyCount        = 50
	UserCount          = 100_000
	RolesPerUser       = 3
	ActiveUserCount    = 5_000
)

// Service is the service that every request is for.
const Service = "api"

// Workload is a set of access rules and the requests to decide under them.
type Workload struct {
	Routes   []Route
	Roles    []Role
	Policies []Policy
	Users    []User
	// Requests rotate over the active users, so that any Active in a row hold
	// each of them once.
	Requests []Request
	Active   int
}

// Size counts a workload's users, those of them who send requests, and the requests.
type Size struct{ Users, Active, Requests int }

// Generate is GenerateSized with the usual numbers of users.
func Generate(routes []Route, requests int, seed uint64) (*Workload, error) {
	return GenerateSized(routes, Size{Users: UserCount, Active: ActiveUserCount, Requests: requests}, seed)
}

// GenerateSized returns the same workload whenever its arguments are the same.
func GenerateSized(routes []Route, size Size, seed uint64) (*Workload, error) {
	if len(routes) < PermissionsPerRole {
		return nil, fmt.Errorf("a role grants %d routes, but there are only %d", PermissionsPerRole, len(routes))
	}
	if size.Active < 1 || size.Active > size.Users {
		return nil, fmt.Errorf("%d users cannot have %d active ones", size.Users, size.Active)
	}
	if size.Requests < size.Active {
		return nil, fmt.Errorf("%d requests cannot cover %d active users", size.Requests, size.Active)
	}
	random := newRandom(seed)
	policies, err := drawPolicies(random, routes)
	if err != nil {
		return nil, err
	}
	w := &Workload{
		Routes:   routes,
		Roles:    drawRoles(random, len(routes)),
		Policies: policies,
		Users:    drawUsers(random, size.Users),
		Active:   size.Active,
	}
	w.Requests = w.drawRequests(random, size.Requests)
	return w, nil
}

// Share returns the fraction of the requests for which counts is true.
func (w *Workload) Share(counts func(Request) bool) float64 {
	total := 0
	for _, request := range w.Requests {
		if counts(request) {
			total++
		}
	}
	return float64(total) / float64(len(w.Requests))
}

func newRandom(seed uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0))
}

func pick[T any](random *rand.Rand, choices []T) T {
	return choices[random.IntN(len(choices))]
}
