package opa

import (
	"fmt"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// Bundle is a Rego module and the data it reads.
type Bundle struct {
	Policy string         `json:"policy"`
	Data   map[string]any `json:"data"`
}

// NewBundle returns a bundle whose caller is a username.
func NewBundle(w *workload.Workload) Bundle {
	return newBundle(w, "user := data.users[input.caller]")
}

// NewTokenBundle returns a bundle whose caller is an RS256 token.
func NewTokenBundle(w *workload.Workload, keySet, issuer, audience string) Bundle {
	return newBundle(w, fmt.Sprintf(`user := data.users[claims.sub] if {
	[true, _, claims] = io.jwt.decode_verify(input.caller, {"cert": %q, "alg": "RS256", "iss": %q, "aud": %q})
}`, keySet, issuer, audience))
}

func newBundle(w *workload.Workload, userRule string) Bundle {
	return Bundle{
		Policy: module(w, userRule),
		Data:   map[string]any{"users": usersByName(w), "holders": holdersByRoute(w)},
	}
}

func usersByName(w *workload.Workload) map[string]any {
	users := make(map[string]any, len(w.Users))
	for _, user := range w.Users {
		roles := make([]any, len(user.Roles))
		for i, role := range user.Roles {
			roles[i] = w.Roles[role].Name
		}
		users[user.Name] = map[string]any{
			"name":         user.Name,
			"department":   user.Department,
			"organization": user.Organization,
			"clearance":    user.Clearance,
			"roles":        roles,
		}
	}
	return users
}

// holdersByRoute works out inheritance ahead, so that a grant takes one
// look-up for each of a user's roles.
func holdersByRoute(w *workload.Workload) map[string]any {
	byRoute := make(map[string]any, len(w.Routes))
	holders := make([]map[string]any, len(w.Routes))
	for i, route := range w.Routes {
		holders[i] = map[string]any{}
		byRoute[route.String()] = holders[i]
	}
	for i, role := range w.Roles {
		for _, ancestor := range w.Lineage(i) {
			for _, route := range w.Roles[ancestor].Routes {
				holders[route][role.Name] = true
			}
		}
	}
	return byRoute
}
