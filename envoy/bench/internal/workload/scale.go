package workload

import (
	"fmt"
	"slices"
)

// Scaled returns the workload with its routes and policies repeated under
// /v1, /v2 and so on. Each role grants its routes in every version, and the
// requests take the versions in turn, so every request keeps its outcome.
func (w *Workload) Scaled(versions int) *Workload {
	scaled := &Workload{Users: w.Users, Roles: slices.Clone(w.Roles), Requests: slices.Clone(w.Requests), Active: w.Active}
	for i := range scaled.Roles {
		scaled.Roles[i].Routes = nil
	}
	prefixes := make([]Template, versions)
	for version := range prefixes {
		prefixes[version] = Template{{Text: fmt.Sprintf("v%d", version+1)}}
		scaled.addVersion(w, prefixes[version])
	}
	for i := range scaled.Requests {
		// Counting laps too keeps a user from always meeting the same version.
		version := (i + i/w.Active) % versions
		request := &scaled.Requests[i]
		request.Target = prefixes[version].String() + request.Target
		scaled.judge(request)
	}
	return scaled
}

func (w *Workload) addVersion(original *Workload, prefix Template) {
	offset := len(w.Routes)
	for _, route := range original.Routes {
		route.Path = slices.Concat(prefix, route.Path)
		w.Routes = append(w.Routes, route)
	}
	for i, role := range original.Roles {
		for _, route := range role.Routes {
			w.Roles[i].Routes = append(w.Roles[i].Routes, offset+route)
		}
	}
	for _, policy := range original.Policies {
		policy.Name += "-" + prefix[0].Text
		policy.Area = slices.Concat(prefix, policy.Area)
		w.Policies = append(w.Policies, policy)
	}
}
