package inprocess

import (
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// endpoint is a request's place in the API, as an application's router would
// find it. Cedar has no path templates, and Casbin compiles a regular
// expression for each one it tries, so both are told the endpoint for free.
type endpoint struct {
	name string
	// roles are those that themselves grant a matching route.
	roles []string
	// policies are those whose target matches.
	policies []string
}

// resolveEndpoints returns the distinct endpoints, and that of each request.
func resolveEndpoints(w *workload.Workload) (distinct, ofRequest []*endpoint) {
	known := map[string]*endpoint{}
	for _, request := range w.Requests {
		routes, policies := matches(w, request)
		key := fmt.Sprint(routes, policies)
		if known[key] == nil {
			known[key] = &endpoint{
				name:     fmt.Sprintf("endpoint-%d", len(distinct)),
				roles:    rolesGranting(w, routes),
				policies: policies,
			}
			distinct = append(distinct, known[key])
		}
		ofRequest = append(ofRequest, known[key])
	}
	return distinct, ofRequest
}

func matches(w *workload.Workload, request workload.Request) (routes []int, policies []string) {
	path := workload.Segments(request.Target)
	for i := range w.Routes {
		if w.Routes[i].Matches(request.Method, path) {
			routes = append(routes, i)
		}
	}
	for i := range w.Policies {
		if w.Policies[i].Targets(request.Method, path) {
			policies = append(policies, w.Policies[i].Name)
		}
	}
	return routes, policies
}

func rolesGranting(w *workload.Workload, routes []int) []string {
	var names []string
	for _, role := range w.Roles {
		if slices.ContainsFunc(role.Routes, func(route int) bool { return slices.Contains(routes, route) }) {
			names = append(names, role.Name)
		}
	}
	return names
}
