package rest

import "github.com/portcullis-authz/portcullis/control/internal/store"

func (s *service) registerCollections() {
	registerCollection[userFilter](s, s.Store.Users(), "users", "User", "Users")
	registerCollection[roleFilter](s, s.Store.Roles(), "role-definitions", "Role", "Roles")
	registerCollection[permissionFilter](s, s.Store.Permissions(), "permission-definitions", "Permission", "Permissions")
	registerCollection[policyFilter](s, s.Store.Policies(), "policies", "Policy", "Policies")
	registerCollection[tenantFilter](s, s.Store.Tenants(), "tenants", "Tenant", "Tenants")
	registerCollection[separationFilter](s, s.Store.Separations(), "separations", "Separation", "Separations")
	registerCollection[resourceFilter](s, s.Store.Resources(), "resources", "Resource", "Resources")
}

// activity is a filter that is true, false or left out.
type activity string

func (a activity) wanted() *bool {
	if a == "" {
		return nil
	}
	return new(a == "true")
}

type userFilter struct {
	Search   string   `query:"search" doc:"The start of the username or, if it has an @, of the email"`
	Contains string   `query:"contains" doc:"Any part of the username or email. Unlike search, it has no index"`
	Active   activity `query:"active" enum:"true,false"`
	Role     string   `query:"role" doc:"Users who are assigned this role"`
	Tenant   string   `query:"tenant" doc:"Users with an assignment for this tenant"`
	Paging
}

func (f userFilter) query() store.Query {
	return store.Query{
		Search: f.Search, Contains: f.Contains, Active: f.Active.wanted(), Role: f.Role, Tenant: f.Tenant, Cursor: f.Cursor, Limit: f.Limit,
	}
}

type roleFilter struct {
	Search     string   `query:"search" doc:"Part of the name or description"`
	Active     activity `query:"active" enum:"true,false"`
	Parent     string   `query:"parent" doc:"Roles that have this role as a parent"`
	Permission string   `query:"permission" doc:"Roles that list this permission, as a grant or a deny"`
	Paging
}

func (f roleFilter) query() store.Query {
	return store.Query{Search: f.Search, Active: f.Active.wanted(), Role: f.Parent, Permission: f.Permission, Cursor: f.Cursor, Limit: f.Limit}
}

type permissionFilter struct {
	Search  string `query:"search" doc:"Part of the name or description"`
	Role    string `query:"role" doc:"Permissions that this role itself lists"`
	Service string `query:"service" doc:"Permissions that name this service"`
	Paging
}

func (f permissionFilter) query() store.Query {
	return store.Query{Search: f.Search, Role: f.Role, Service: f.Service, Cursor: f.Cursor, Limit: f.Limit}
}

type policyFilter struct {
	Search  string   `query:"search" doc:"Part of the name or description"`
	Active  activity `query:"active" enum:"true,false"`
	Tenant  string   `query:"tenant" doc:"Policies for this tenant"`
	Service string   `query:"service" doc:"Policies whose target names this service"`
	Paging
}

func (f policyFilter) query() store.Query {
	return store.Query{Search: f.Search, Active: f.Active.wanted(), Tenant: f.Tenant, Service: f.Service, Cursor: f.Cursor, Limit: f.Limit}
}

type tenantFilter struct {
	Search string `query:"search" doc:"Part of the name"`
	Paging
}

func (f tenantFilter) query() store.Query {
	return store.Query{Search: f.Search, Cursor: f.Cursor, Limit: f.Limit}
}

type separationFilter struct {
	Search string `query:"search" doc:"Part of the name or description"`
	Paging
}

func (f separationFilter) query() store.Query {
	return store.Query{Search: f.Search, Cursor: f.Cursor, Limit: f.Limit}
}

type resourceFilter struct {
	Search string `query:"search" doc:"The start of the pattern"`
	Paging
}

func (f resourceFilter) query() store.Query {
	return store.Query{Search: f.Search, Cursor: f.Cursor, Limit: f.Limit}
}
