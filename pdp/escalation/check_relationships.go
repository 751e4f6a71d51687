package escalation

import (
	"cmp"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// checkRelationships judges those that begin and those that end, since a condition can ask for either.
func (g *guard) checkRelationships(edit Edit[pdp.User], now person) error {
	former, present := cmp.Or(edit.Before, &pdp.User{}).Relationships, cmp.Or(edit.After, &pdp.User{}).Relationships
	var shares []share
	for _, side := range []struct {
		these, those []pdp.Relationship
		begins       bool
	}{{present, former, true}, {former, present, false}} {
		for relation, places := range g.beyond(side.these, side.those, now.colleague) {
			if shares == nil {
				shares = g.sharesOf(now)
			}
			if err := g.checkRelation(relation, side.begins, places, shares); err != nil {
				return err
			}
		}
	}
	return nil
}

// beyond says where and when these relationships hold and those do not, but for what the actor may feed.
func (g *guard) beyond(these, those []pdp.Relationship, colleague bool) map[string][]region {
	if len(these) == 0 {
		return nil
	}
	type placed struct {
		relation string
		region
	}
	place := func(r pdp.Relationship) placed {
		return placed{r.Relation, region{pattern: g.pattern(r.Resource), tenant: r.Tenant, window: g.future.between(r.StartsAt, r.ExpiresAt)}}
	}
	var others []placed
	unchanged := map[placed]bool{}
	for _, r := range those {
		if other := place(r); !other.empty() {
			others, unchanged[other] = append(others, other), true
		}
	}
	places := map[string][]region{}
	for _, r := range these {
		this := place(r)
		if this.empty() || unchanged[this] || colleague && g.mayFeed("relationship", r.Relation) {
			continue
		}
		left := []window{this.window}
		for _, other := range others {
			if other.relation == this.relation && other.covers(&this.region, resource.Exact) {
				left = without(left, other.window)
			}
		}
		for _, this.window = range left {
			places[r.Relation] = append(places[r.Relation], this.region)
		}
	}
	return places
}

// related is the source for a leaf that reads one relationship.
type related bool

func (r related) Lookup(*condition.Attribute) value.Value { return value.Of(bool(r)) }

func (g *guard) checkRelation(relation string, begins bool, places []region, shares []share) error {
	isRelation := func(attribute *condition.Attribute) bool {
		return attribute.Root == condition.Relationship && strings.EqualFold(attribute.Name, relation)
	}
	helped := func(claim *formula) bool {
		l := claim.leaf
		return slices.ContainsFunc(l.personal, isRelation) && (len(l.personal)+len(l.shared) > 1 || l.Evaluate(related(begins)) == claim.result)
	}
	if !begins {
		// In a request that names no tenant, it was unknown and is now false.
		for _, place := range places {
			if place.tenant != "" {
				place.tenant = noTenant
				places = append(places, place)
			}
		}
	}
	for _, s := range shares {
		readers := s.reading(helped)
		for _, place := range places {
			clipped := readers.clip(place)
			if err := cmp.Or(g.giveNew(rights{}, clipped, s.to), g.liftFor(shares, clipped.obstacles)); err != nil {
				return err
			}
		}
	}
	return nil
}
