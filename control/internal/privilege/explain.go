package privilege

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/pdp"
)

// mostNamed is how many names a sentence lists.
const mostNamed = 3

// PermissionUsage is a granted permission and what became of it.
type PermissionUsage struct {
	pdp.Permission
	Status   string        `json:"status" enum:"used,preempted,unused,unobserved,unmeasurable"`
	Reason   string        `json:"reason,omitempty"`
	Weight   int           `json:"weight"`
	Uses     *uint64       `json:"uses,omitempty" doc:"The permits that it decided in the window. A role has this only for what it lists itself"`
	Users    *int          `json:"users,omitempty" doc:"For a role, how many of its holders used it"`
	LastUsed *time.Time    `json:"lastUsed,omitempty" doc:"To the minute"`
	Sources  []GrantSource `json:"sources"`
}

// PolicyUsage is a policy that permitted a user's requests.
type PolicyUsage struct {
	Name     string    `json:"name"`
	Uses     uint64    `json:"uses"`
	LastUsed time.Time `json:"lastUsed"`
}

// total sums the uses of one decider.
type total struct {
	count uint64
	last  usage.Minute
}

type totals map[*decider]total

func (t totals) add(u use) {
	t[u.decider] = total{t[u.decider].count + u.count, max(t[u.decider].last, u.last)}
}

// explain lists what most deserves a look first: the unused, and of those the heaviest.
func (c *catalog) explain(f *findings, e *evidence, holdings []holding, fill func(*decider, *PermissionUsage)) []PermissionUsage {
	order := [...]int{unused: 0, unobserved: 1, preempted: 2, unmeasurable: 3, used: 4}
	listed, sources := sourcesOf(holdings, false)
	slices.SortFunc(listed, func(a, b *decider) int {
		return cmp.Or(order[f.status[a.id]]-order[f.status[b.id]], b.weight-a.weight, strings.Compare(a.name, b.name))
	})
	explained := make([]PermissionUsage, len(listed))
	for i, p := range listed {
		explained[i] = PermissionUsage{
			Permission: *p.permission, Status: f.status[p.id].String(), Reason: c.reason(p, f.status[p.id], e), Weight: p.weight, Sources: sources[p],
		}
		fill(p, &explained[i])
	}
	return explained
}

func (c *catalog) reason(p *decider, found status, e *evidence) string {
	switch {
	case found == used:
		return ""
	case found == unmeasurable && p.reserved():
		return "Control decides its own API, and that is not counted."
	case found == unmeasurable:
		return "It is there for an emergency role."
	case found == preempted && e.decided.has(p.id):
		return "Holders used it, but the decisions name another of their roles that grants it too."
	case found == preempted:
		return fmt.Sprintf("Requests that it may match were decided first by %s.", c.nameDeciders(e, func(d *decider, s *shadow) bool {
			return s.preempts.has(p.id) || e.withdrawn.has(d.id) && s.exceeded.has(p.id)
		}))
	case found == unobserved && !c.window.Complete:
		return "Not used so far, but the record does not cover the window."
	case found == unobserved:
		return "Not used so far, but it was granted or changed within the window."
	}
	if narrower := c.nameDeciders(e, func(_ *decider, s *shadow) bool { return s.exceeded.has(p.id) }); narrower != "" {
		return fmt.Sprintf("Never needed: any request that it matched was decided by the narrower %s.", narrower)
	}
	return ""
}

func (c *catalog) nameDeciders(e *evidence, chosen func(*decider, *shadow) bool) string {
	var names []string
	for id := range e.decided.all {
		if d := c.deciders[id]; chosen(d, c.shadowOf(d)) {
			kind := "permission "
			if d.permission == nil {
				kind = "policy "
			}
			names = append(names, kind+d.name)
		}
	}
	return spell(names)
}

func spell(names []string) string {
	if len(names) > mostNamed {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:mostNamed], ", "), len(names)-mostNamed)
	}
	return strings.Join(names, ", ")
}

func timeOf(minute usage.Minute) *time.Time {
	if minute == 0 {
		return nil
	}
	return new(minute.Time())
}
