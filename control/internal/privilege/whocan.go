package privilege

import (
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// candidateBatch users are read at a time, and mostCandidates decided for one page.
	candidateBatch = 1000
	mostCandidates = 20_000
)

// Question asks who can make a request.
type Question struct {
	Resource, Action, Service, Tenant string
	// Refused also lists the users whom a deny keeps out.
	Refused bool
	Paging
}

// Permitted is a page of those who can make a request.
type Permitted struct {
	Revision   int64           `json:"revision"`
	Anyone     Prospect        `json:"anyone" doc:"For a caller with no identity"`
	Identified Prospect        `json:"identified" doc:"For a verified caller who is not in the directory and has no group"`
	Groups     []GroupProspect `json:"groups" doc:"The groups whose members can, unless another of their roles denies it"`
	Items      []UserProspect  `json:"items" doc:"By name. A page may be short, or empty, and still not be the last"`
	NextCursor string          `json:"nextCursor,omitempty" doc:"The cursor of the next page. The last page has none"`
}

// GroupProspect is the answer for a member of one group.
type GroupProspect struct {
	Group string `json:"group"`
	Prospect
}

// UserProspect is the answer for one user.
type UserProspect struct {
	User        string   `json:"user"`
	InDirectory bool     `json:"inDirectory" doc:"False for a caller who is known only by their groups"`
	Groups      []string `json:"groups,omitempty" doc:"Those that came with their latest requests, which the answer assumes"`
	Prospect
}

// WhoCan has the engine decide for each user whom a role or policy might permit.
func (r *Reports) WhoCan(ctx context.Context, question Question) (answer Permitted, _ error) {
	var after rank
	limit, err := question.read(&after)
	if err != nil {
		return answer, err
	}
	err = r.survey(ctx, Scope{}, func(c *catalog) error {
		i, err := c.newInquiry(ctx, question)
		if err != nil {
			return err
		}
		answer = Permitted{
			Revision: c.Revision, Groups: []GroupProspect{}, Items: []UserProspect{},
			Anyone: i.foresee("", nil, pdp.Records{}), Identified: i.foresee(somebody, nil, pdp.Records{}, "user.id"),
		}
		for _, group := range slices.Sorted(maps.Keys(c.byGroup)) {
			if group == anyIdentity || !i.audience.everyone && !slices.Contains(i.audience.groups, group) {
				continue
			}
			if found := i.foresee(somebody, []string{group}, pdp.Records{UserUnknown: true}, "user.id", "user.groups"); found.Answer != No {
				answer.Groups = append(answer.Groups, GroupProspect{group, found})
			}
		}
		if err := i.listUsers(ctx, &answer, after.Name, limit); err != nil {
			return err
		}
		return i.resources.err
	})
	return answer, err
}

func (i *inquiry) listUsers(ctx context.Context, page *Permitted, after string, limit int) error {
	for decided := 0; decided < mostCandidates; decided += candidateBatch {
		names, err := i.candidates(ctx, after)
		if err != nil {
			return err
		}
		users, err := i.Users(ctx, names)
		if err != nil {
			return err
		}
		counters, err := usage.Overall(ctx, i, names...)
		if err != nil {
			return err
		}
		for _, name := range names {
			found, listed, err := i.foreseeUser(name, users[name], i.presentGroups(counters[name]))
			switch {
			case err != nil:
				return err
			case listed && len(page.Items) == limit:
				page.NextCursor = cursorOf(rank{Name: after})
				return nil
			case listed:
				page.Items = append(page.Items, found)
			}
			after = name
		}
		if len(names) < candidateBatch {
			return nil
		}
	}
	page.NextCursor = cursorOf(rank{Name: after})
	return nil
}

// candidates returns the next users, in or outside the directory, who might be permitted.
func (i *inquiry) candidates(ctx context.Context, after string) ([]string, error) {
	rows, _ := i.Query(ctx, `
		(SELECT username FROM users WHERE $2 AND username > $1 ORDER BY username LIMIT $5)
		UNION (SELECT username FROM users WHERE NOT $2 AND username > $1
			AND id IN (SELECT user_id FROM user_roles WHERE role_id IN (SELECT id FROM roles WHERE name = ANY($3))) ORDER BY username LIMIT $5)
		UNION (SELECT username FROM usage_users WHERE ($2 OR cardinality($4::integer[]) > 0) AND username > $1
			AND (groups && $4 OR $2 AND groups <> '{}') ORDER BY username LIMIT $5)
		ORDER BY username LIMIT $5`, after, i.audience.everyone, i.audience.roles, i.groupIDs(i.audience.groups), candidateBatch)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}
