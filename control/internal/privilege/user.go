package privilege

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
)

// UserRisk is a user's line in a ranking.
type UserRisk struct {
	User        string     `json:"user"`
	InDirectory bool       `json:"inDirectory" doc:"False for a caller who is known only by their groups"`
	LastSeen    *time.Time `json:"lastSeen,omitempty" doc:"Their last counted request in the window, to the minute"`
	Assessment
}

// UserPrivileges is what a user is granted, against what they used.
type UserPrivileges struct {
	UserRisk
	Active          bool              `json:"active" doc:"An inactive user is granted nothing"`
	Groups          []string          `json:"groups" doc:"Those that came with their requests in the window, and that a role names"`
	Window          UsageWindow       `json:"window"`
	Formula         string            `json:"formula"`
	Permissions     []PermissionUsage `json:"permissions" doc:"The unused first"`
	Policies        []PolicyUsage     `json:"policies" doc:"Those that permitted their requests"`
	Recommendations []Recommendation  `json:"recommendations"`
}

// User takes a username, or failing that a UUID.
func (r *Reports) User(ctx context.Context, reference string, scope Scope) (report UserPrivileges, err error) {
	err = r.survey(ctx, scope, func(c *catalog) error {
		p, err := c.readPerson(ctx, reference)
		if err != nil {
			return err
		}
		counters, err := usage.OfUser(ctx, c, p.name, c.window.Since)
		if err == nil {
			report = c.reportOn(p, c.appendUses(nil, counters))
		}
		return err
	})
	return report, err
}

func (c *catalog) reportOn(p *person, uses []use) UserPrivileges {
	groups := c.memberships(p.overall)
	holdings := c.holdingsOf(p, groups)
	markWithdrawn(uses, holdings)
	e := c.weighUses(new(evidence), uses, "")
	f, sums := c.newFindings().judge(e, holdings...), totals{}
	for _, u := range uses {
		sums.add(u)
	}
	report := UserPrivileges{
		UserRisk: UserRisk{p.name, p.entry != nil, timeOf(c.lastSeen(p.overall)), f.assess()},
		Active:   p.active(), Groups: []string{}, Window: *c.window, Formula: formula, Policies: []PolicyUsage{},
		Permissions: c.explain(f, e, holdings, func(d *decider, found *PermissionUsage) {
			found.Uses, found.LastUsed = new(sums[d].count), timeOf(sums[d].last)
		}),
		Recommendations: c.advise(p, holdings, uses),
	}
	for _, seen := range groups {
		report.Groups = append(report.Groups, seen.group)
	}
	for id := range e.decided.all {
		if d := c.deciders[id]; d.permission == nil {
			report.Policies = append(report.Policies, PolicyUsage{d.name, sums[d].count, sums[d].last.Time()})
		}
	}
	return report
}
