package bulk

import (
	"cmp"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// tie is a relationship without its dates, however its pattern is spelt.
type tie struct{ relation, resource, tenant string }

func (b *userBatch) tieOf(r *pdp.Relationship) tie {
	found := tie{r.Relation, r.Resource, r.Tenant}
	if extent, err := b.snapshot.Extent(r.Resource); err == nil { // Otherwise the store rejects it.
		found.resource = extent.Key()
	}
	return found
}

func datesOf(r *pdp.Relationship) string {
	return jsonOf([]any{asStored(r.StartsAt), asStored(r.ExpiresAt)})
}

// withRelationships changes the dates of the stored relationships that a cell lists, and adds
// the others. One added beside a stored one could not end it, and would lift its dates.
func (b *userBatch) withRelationships(row int, stored, listed []pdp.Relationship) []pdp.Relationship {
	if len(listed) == 0 {
		return stored
	}
	changed, unmatched := b.pairOff(stored, listed)
	counts := map[tie]int{}
	for i := range changed {
		counts[b.tieOf(&changed[i])]++
	}
	merged := slices.Clone(stored)
	for _, given := range changed {
		given.StartsAt, given.ExpiresAt = asStored(given.StartsAt), asStored(given.ExpiresAt)
		key := b.tieOf(&given)
		switch places := unmatched[key]; {
		case len(places) == 0:
			merged = append(merged, given)
		case len(places) != counts[key]:
			b.fail(row, keyRelationships, "the cell could mean any of several periods in which the user has the relation %.80q to %.80q; "+
				"list each stored period once, as an export does", given.Relation, given.Resource)
		default:
			kept := &merged[places[0]]
			kept.StartsAt, kept.ExpiresAt = cmp.Or(given.StartsAt, kept.StartsAt), cmp.Or(given.ExpiresAt, kept.ExpiresAt)
			if datesOf(kept) != datesOf(&given) {
				b.warn(row, keyRelationships, "the relationship keeps dates that the cell does not mention: %.200s", jsonOf(kept))
			}
			unmatched[key], counts[key] = places[1:], counts[key]-1
		}
	}
	var unlisted []string
	for _, places := range unmatched {
		for _, place := range places {
			unlisted = append(unlisted, stored[place].Relation+" "+stored[place].Resource)
		}
	}
	slices.Sort(unlisted)
	b.warnOfStaying(row, keyRelationships, slices.Compact(unlisted))
	return merged
}

// pairOff leaves out the relationships that both lists have. Of those that are only stored, it gives the places.
func (b *userBatch) pairOff(stored, listed []pdp.Relationship) (changed []pdp.Relationship, unmatched map[tie][]int) {
	type period struct {
		tie
		dates string
	}
	periods, isListed := make([]period, len(stored)), map[period]bool{}
	for i := range stored {
		periods[i] = period{b.tieOf(&stored[i]), datesOf(&stored[i])}
		isListed[periods[i]] = false
	}
	for i := range listed {
		key := period{b.tieOf(&listed[i]), datesOf(&listed[i])}
		if _, isStored := isListed[key]; isStored {
			isListed[key] = true
		} else {
			changed = append(changed, listed[i])
		}
	}
	unmatched = map[tie][]int{}
	for place, key := range periods {
		if !isListed[key] {
			unmatched[key.tie] = append(unmatched[key.tie], place)
		}
	}
	return changed, unmatched
}
