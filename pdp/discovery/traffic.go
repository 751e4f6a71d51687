package discovery

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

const (
	// MaxPathLength is the length in bytes of the longest path that yields a suggestion.
	// It is short of where a record is cut, and escaped it still fits a pattern.
	MaxPathLength = 1024
	maxExamples   = 3
	maxOverlaps   = 5
)

// Refusal is the refused requests of one caller for one action on one resource.
type Refusal struct {
	// User is empty for a caller with no identity.
	User, Service, Action, Resource string
	Count                           int64
	LastSeen                        time.Time
}

// Suggestion is a permission that would cover refused requests.
type Suggestion struct {
	Permission pdp.Permission `json:"permission"`
	Count      int64          `json:"count" doc:"Refused requests"`
	Users      int            `json:"users" doc:"Distinct callers with an identity"`
	LastSeen   time.Time      `json:"lastSeen"`
	Examples   []string       `json:"examples" doc:"The latest resources, up to three, as recorded"`
	Overlaps   []string       `json:"overlaps,omitempty" doc:"Up to five stored permissions, some of whose requests this one would cover too"`
}

// Suggestions is what refusals yield. Its counts of requests and those of all Total suggestions add up to the refusals'.
type Suggestions struct {
	Items    []Suggestion `json:"items"`
	Total    int          `json:"total" doc:"How many suggestions there are, listed or not"`
	Covered  int64        `json:"covered" doc:"Requests that a stored permission covers"`
	Unusable int64        `json:"unusable" doc:"Requests with an ambiguous or overlong path, or an action or service that a permission cannot safely name"`
}

// request is a Refusal that no permission covers.
type request struct {
	*Refusal
	action string
	// segments are spelt as in a pattern, with anyText for each variable.
	segments []string
}

// actionForm leaves out *, which HTTP allows as a method.
var actionForm = regexp.MustCompile(`^[A-Za-z][\w.:-]{0,63}$`)

// FromRefusals suggests up to limit permissions that a valid model lacks.
// Those that most users wanted come first, so that no one caller can fill the list.
func FromRefusals(refusals []Refusal, present *pdp.Model, limit int) Suggestions {
	var result Suggestions
	known, byService := newCatalog(present), map[string][]*request{}
	for i := range refusals {
		refusal := &refusals[i]
		path, usable := refusal.path(known.ignoresCase)
		switch action := strings.ToUpper(refusal.Action); {
		case !usable:
			result.Unusable += refusal.Count
		case known.covers(refusal.Service, action, path):
			result.Covered += refusal.Count
		default:
			byService[refusal.Service] = append(byService[refusal.Service], &request{refusal, action, maskIdentifiers(path)})
		}
	}
	byRoute := map[route][]*request{}
	for service, requests := range byService {
		maskCrowds(requests, 0)
		for _, each := range requests {
			id := route{service, each.action, joinSegments(nameVariables(each.segments))}
			byRoute[id] = append(byRoute[id], each)
		}
	}
	all := make([]Suggestion, 0, len(byRoute))
	for id, requests := range byRoute {
		all = append(all, sumUp(id, requests))
	}
	slices.SortFunc(all, func(a, b Suggestion) int {
		return cmp.Or(cmp.Compare(b.Users, a.Users), cmp.Compare(b.Count, a.Count), cmp.Compare(a.Permission.Resource, b.Permission.Resource),
			cmp.Compare(a.Permission.Action, b.Permission.Action), cmp.Compare(a.Permission.Service, b.Permission.Service))
	})
	result.Total, result.Items = len(all), all[:max(0, min(len(all), limit))]
	for i := range result.Items {
		permission := &result.Items[i].Permission
		id := route{permission.Service, permission.Action, permission.Resource}
		permission.Name, result.Items[i].Overlaps = known.claim(id.name(), id), known.overlapping(id)
	}
	return result
}

// path reads the resource as the engine does, unless no one permission could safely stand for the request.
func (r *Refusal) path(lowerCase bool) (segments []string, usable bool) {
	var path resource.Path
	// A record has U+FFFD in place of bytes that it could not hold.
	if r.Resource == "" || len(r.Resource) > MaxPathLength || strings.ContainsRune(r.Resource+r.Service, utf8.RuneError) ||
		!actionForm.MatchString(r.Action) || r.Service == reservedService || r.Service != "" && !isService(r.Service) ||
		path.Parse(r.Resource, resource.Options{LowerCase: lowerCase}) != nil {
		return nil, false
	}
	readings := path.Readings()
	return readings[0], len(readings) == 1 && len(readings[0]) <= maxSegments
}

func sumUp(id route, requests []*request) Suggestion {
	slices.SortFunc(requests, func(a, b *request) int {
		return cmp.Or(b.LastSeen.Compare(a.LastSeen), cmp.Compare(a.Resource, b.Resource))
	})
	sum := Suggestion{Permission: id.permission("", "Suggested from refused requests"), LastSeen: requests[0].LastSeen.UTC()}
	users := map[string]bool{}
	for _, each := range requests {
		sum.Count += each.Count
		if each.User != "" {
			users[each.User] = true
		}
		if len(sum.Examples) < maxExamples && !slices.Contains(sum.Examples, each.Resource) {
			sum.Examples = append(sum.Examples, each.Resource)
		}
	}
	sum.Users = len(users)
	return sum
}

// overlapping names the permissions that a suggestion reaches into. Whoever made one chose who holds it.
func (c *catalog) overlapping(r route) (names []string) {
	pattern, err := resource.ParsePattern(r.resource, c.ignoresCase)
	if err != nil {
		return nil
	}
	shape, suggested := pattern.Example(anyText), existing{route: r}
	for _, e := range c.all {
		shared := min(len(shape), len(e.shape))
		if len(e.shape) > len(shape) || !mayOverlap(shape[:shared], e.shape[:shared]) ||
			!e.reaches(r.service, r.action) && !suggested.reaches(cmp.Or(e.service, r.service), strings.Replace(e.action, "*", r.action, 1)) {
			continue
		}
		if _, ok := pattern.Overlap(e.pattern, resource.Exact, anyText); ok && e.service != reservedService {
			if names = append(names, e.name); len(names) == maxOverlaps {
				break
			}
		}
	}
	return names
}
