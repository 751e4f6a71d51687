package privilege

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
)

const (
	// A ranking of more users than this is reused for rankingLife.
	largeDirectory = 2000
	rankingLife    = 5 * time.Minute
	// keptRankings bounds the memory, which is about 150 bytes a user for each.
	keptRankings = 4
)

// RankingQuery asks for a page of a ranking.
type RankingQuery struct {
	Scope
	// Refresh ranks again even if a recent ranking is kept.
	Refresh bool
	Paging
}

// Ranking is a page of users or roles, the riskiest first.
type Ranking[T any] struct {
	Items      []T         `json:"items"`
	NextCursor string      `json:"nextCursor,omitempty" doc:"The cursor of the next page. The last page has none"`
	Total      int         `json:"total"`
	Window     UsageWindow `json:"window"`
	Formula    string      `json:"formula"`
}

// rank is a place in a ranking, and so also a cursor.
type rank struct {
	Score, ProvisionalScore int
	Name                    string
}

func (u UserRisk) rank() rank { return rank{u.Risk.Score, u.Risk.ProvisionalScore, u.User} }
func (r RoleRisk) rank() rank { return rank{r.Risk.Score, r.Risk.ProvisionalScore, r.Role} }

func (r rank) compare(other rank) int {
	return cmp.Or(cmp.Compare(other.Score, r.Score), cmp.Compare(other.ProvisionalScore, r.ProvisionalScore), strings.Compare(r.Name, other.Name))
}

// standings is never changed once it is made.
type standings struct {
	scope  Scope
	window UsageWindow
	users  []UserRisk
	roles  []RoleRisk
	// surveyed is how many users it took to make.
	surveyed int
}

// Users ranks the active users who are granted anything.
func (r *Reports) Users(ctx context.Context, query RankingQuery) (Ranking[UserRisk], error) {
	return rankingPage(ctx, r, query, func(s *standings) []UserRisk { return s.users })
}

// Roles ranks the roles that are in force.
func (r *Reports) Roles(ctx context.Context, query RankingQuery) (Ranking[RoleRisk], error) {
	return rankingPage(ctx, r, query, func(s *standings) []RoleRisk { return s.roles })
}

func rankingPage[T interface{ rank() rank }](ctx context.Context, r *Reports, query RankingQuery, list func(*standings) []T) (Ranking[T], error) {
	var after rank
	limit, err := query.read(&after)
	if err != nil {
		return Ranking[T]{}, err
	}
	all, err := r.standings(ctx, query)
	if err != nil {
		return Ranking[T]{}, err
	}
	items := list(all)
	page := Ranking[T]{Total: len(items), Window: all.window, Formula: formula}
	if query.Cursor != "" {
		start, found := slices.BinarySearchFunc(items, after, func(item T, after rank) int { return item.rank().compare(after) })
		if items = items[start:]; found {
			items = items[1:]
		}
	}
	if page.Items = append([]T{}, items[:min(limit, len(items))]...); len(items) > limit {
		page.NextCursor = cursorOf(items[limit-1].rank())
	}
	return page, nil
}

func (r *Reports) standings(ctx context.Context, query RankingQuery) (made *standings, _ error) {
	query.Days = cmp.Or(query.Days, defaultDays)
	oldest := time.Now()
	if !query.Refresh {
		oldest = oldest.Add(-rankingLife)
	}
	if kept := r.rankings.find(query.Scope, oldest); kept != nil {
		return kept, nil
	}
	leave, err := enter(ctx, r.rankings.making)
	if err != nil {
		return nil, err
	}
	defer leave()
	if kept := r.rankings.find(query.Scope, oldest); kept != nil {
		return kept, nil
	}
	if err := r.survey(ctx, query.Scope, func(c *catalog) (err error) {
		made, err = c.rankAll(ctx)
		return err
	}); err != nil {
		return nil, err
	}
	if made.scope = query.Scope; made.surveyed > largeDirectory {
		r.rankings.keep(made)
	}
	return made, nil
}

func (c *catalog) rankAll(ctx context.Context) (*standings, error) {
	s, survey, f, e := &standings{window: *c.window}, c.newRoleSurvey(), c.newFindings(), new(evidence)
	if err := c.census(ctx, nil, func(m *member) {
		s.surveyed++
		survey.add(m)
		if f.judge(c.weighUses(e, m.uses, ""), m.holdings...); len(f.listed) > 0 && m.name != usage.Strangers {
			s.users = append(s.users, UserRisk{m.name, m.inDirectory, timeOf(m.lastSeen), f.assess()})
		}
	}); err != nil {
		return nil, err
	}
	for _, r := range c.roles {
		if t := &survey.traffic[r.id]; !r.lapsed && (c.window.Tenant == "" || t.holders > 0) {
			s.roles = append(s.roles, RoleRisk{r.Name, t.holders, f.judge(c.weigh(&t.evidence), t.holding(r)).assess()})
		}
	}
	slices.SortFunc(s.users, func(a, b UserRisk) int { return a.rank().compare(b.rank()) })
	slices.SortFunc(s.roles, func(a, b RoleRisk) int { return a.rank().compare(b.rank()) })
	return s, nil
}

type rankingCache struct {
	// making admits one ranking at a time, so that those who ask together share it.
	making chan struct{}
	mutex  sync.Mutex
	// kept has the newest last.
	kept []*standings
}

func (c *rankingCache) find(scope Scope, oldest time.Time) *standings {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, s := range c.kept {
		if s.scope == scope && s.window.Until.After(oldest) {
			return s
		}
	}
	return nil
}

func (c *rankingCache) keep(made *standings) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.kept = append(slices.DeleteFunc(c.kept, func(s *standings) bool { return s.scope == made.scope }), made)
	c.kept = slices.Delete(c.kept, 0, max(0, len(c.kept)-keptRankings))
}
