package privilege

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// A cursor starts with the part of the search that it is in.
const (
	amongNamed  = "n"
	amongStored = "s"
)

// resourcesFor gives first the resources that rules and the user's relationships name, then the other stored entries.
func (s *search) resourcesFor(ctx context.Context, user *pdp.User, records pdp.Records) candidateSource {
	named := s.namedResources(user)
	ids := slices.Sorted(maps.Keys(named))
	return func(after string) (batch []candidate, _ error) {
		position, stored := strings.CutPrefix(after, amongStored)
		if stored {
			return s.storedResources(ctx, position, named, records)
		}
		var keys []string
		for _, id := range nextBatch(ids, strings.TrimPrefix(after, amongNamed)) {
			batch, keys = append(batch, candidate{id, amongNamed + id, records}), append(keys, named[id])
		}
		if batch == nil {
			return s.storedResources(ctx, "", named, records)
		}
		_, err := s.preload(ctx, keys)
		return batch, err
	}
}

// namedResources returns the pdp.ResourceKey of each id.
func (s *search) namedResources(user *pdp.User) map[string]string {
	named := map[string]string{}
	add := func(pattern string) {
		if id := s.idOf(pattern); id != "" {
			named[id], _ = pdp.ResourceKey(pattern)
		}
	}
	for _, permission := range s.Model.Permissions {
		if permission.Service != store.Service {
			add(permission.Resource)
		}
	}
	for _, policy := range s.Model.Policies {
		for _, pattern := range policy.Target.Resources {
			add(pattern)
		}
	}
	if user != nil {
		for _, relationship := range user.Relationships {
			add(relationship.Resource)
		}
	}
	return named
}

func (s *search) storedResources(ctx context.Context, after string, named map[string]string, records pdp.Records) ([]candidate, error) {
	listed, err := s.ListResources(ctx, s.PatternPrefix(), after, candidateBatch)
	if err != nil {
		return nil, err
	}
	keys := make([]string, len(listed))
	for i, entry := range listed {
		keys[i] = entry.Key
	}
	keyed, err := s.preload(ctx, keys)
	batch := make([]candidate, len(listed))
	for i, entry := range listed {
		batch[i] = candidate{cursor: amongStored + entry.Position, records: records}
		id, spellings := s.idOf(entry.Pattern), keyed[entry.Key].Entries
		// Entries such as doc/1 and /doc/1 are one resource.
		first := slices.IndexFunc(spellings, func(other pdp.Resource) bool { return other.Resource == entry.Pattern || s.idOf(other.Resource) == id })
		if _, given := named[id]; !given && first >= 0 && spellings[first].Resource == entry.Pattern {
			batch[i].name = id
		}
	}
	return batch, err
}

// preload spares each decision of a batch its own round trip, and forgets the batch before.
func (s *search) preload(ctx context.Context, keys []string) (map[string]store.KeyedResources, error) {
	keyed, err := s.ResourcesByKey(ctx, keys)
	clear(s.resources.known)
	for key, found := range keyed {
		s.resources.known[key] = found.Record
	}
	return keyed, err
}

func (s *search) idOf(pattern string) string {
	return s.IDOf(pattern, strings.EqualFold(s.Model.Paths, "ignore-case"))
}
