package rest

import (
	"context"
	"net/http"

	"github.com/portcullis-authz/portcullis/control/internal/privilege"
)

// UsageScope is the query of every report on usage.
type UsageScope struct {
	Days        int    `query:"days" minimum:"1" maximum:"180" default:"30" doc:"The window, in whole days before the present one"`
	Tenant      string `query:"tenant" doc:"Leave out other tenants' traffic and assignments"`
	Provisional bool   `query:"provisional" doc:"Call unused, and recommend removing, what has not been observed for the whole window"`
}

type privilegeRankingInput struct {
	UsageScope
	Refresh bool `query:"refresh" doc:"Rank again. Otherwise a ranking of more than 2,000 users is reused for 5 minutes"`
	Paging
}

func (i *privilegeRankingInput) query() privilege.RankingQuery {
	return privilege.RankingQuery{Scope: privilege.Scope(i.UsageScope), Refresh: i.Refresh, Paging: privilege.Paging(i.Paging)}
}

type userPrivilegesInput struct {
	UserPath
	UsageScope
}

type rolePrivilegesInput struct {
	RolePath
	UsageScope
}

type whoCanInput struct {
	Resource string `query:"resource" required:"true" doc:"A path, still percent-encoded, or a plain name"`
	Action   string `query:"action" required:"true"`
	Service  string `query:"service"`
	Tenant   string `query:"tenant" doc:"Without it, the request names no tenant"`
	Refused  bool   `query:"refused" doc:"Also list the users whom a deny keeps out"`
	Paging
}

type whatCanInput struct {
	UserPath
	Tenant string   `query:"tenant" doc:"Leave out other tenants' assignments and policies"`
	Groups []string `query:"groups" doc:"With commas between them, in place of those seen in traffic"`
}

func (s *service) registerPrivilege() {
	addPrivilegeRoute(s, "rankUsers", "users", "Rank users by the risk of what they are granted and do not use",
		func(ctx context.Context, input *privilegeRankingInput) (privilege.Ranking[privilege.UserRisk], error) {
			return s.Reports.Users(ctx, input.query())
		})
	addPrivilegeRoute(s, "rankRoles", "roles", "Rank roles by the risk of what they grant and nobody uses",
		func(ctx context.Context, input *privilegeRankingInput) (privilege.Ranking[privilege.RoleRisk], error) {
			return s.Reports.Roles(ctx, input.query())
		})
	addPrivilegeRoute(s, "getUserPrivileges", "users/{userId}", "Compare what a user is granted with what they used",
		func(ctx context.Context, input *userPrivilegesInput) (privilege.UserPrivileges, error) {
			return s.Reports.User(ctx, input.UserID, privilege.Scope(input.UsageScope))
		})
	addPrivilegeRoute(s, "getRolePrivileges", "roles/{roleId}", "Compare what a role grants with what its holders used",
		func(ctx context.Context, input *rolePrivilegesInput) (privilege.RolePrivileges, error) {
			return s.Reports.Role(ctx, input.RoleID, privilege.Scope(input.UsageScope))
		})
	addPrivilegeRoute(s, "whoCan", "who-can", "List who can take an action on a resource",
		func(ctx context.Context, input *whoCanInput) (privilege.Permitted, error) {
			return s.Reports.WhoCan(ctx, privilege.Question{
				Resource: input.Resource, Action: input.Action, Service: input.Service, Tenant: input.Tenant,
				Refused: input.Refused, Paging: privilege.Paging(input.Paging),
			})
		})
	addPrivilegeRoute(s, "whatCan", "what-can/{userId}", "List a user's effective permissions, denies and policies",
		func(ctx context.Context, input *whatCanInput) (privilege.EffectiveAccess, error) {
			return s.Reports.WhatCan(ctx, input.UserID, input.Tenant, input.Groups)
		})
}

func addPrivilegeRoute[I, B any](s *service, id, path, summary string, answer func(context.Context, *I) (B, error)) {
	registerRead(s, operation("Least privilege", id, http.MethodGet, "access/"+path, summary), func(ctx context.Context, input *I) (*reply[B], error) {
		body, err := answer(ctx, input)
		if err != nil {
			return nil, err
		}
		return &reply[B]{body}, nil
	})
}
