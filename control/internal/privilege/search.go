package privilege

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// mostSearched candidates are decided for one page. An application waits for it, so they are fewer than for a report.
const mostSearched = 5 * candidateBatch

// candidate is something that a search might list, and what the engine needs to decide on it.
type candidate struct {
	// name is empty for one that only moves the cursor on.
	name, cursor string
	records      pdp.Records
}

// candidateSource returns at most candidateBatch that come after a cursor, and none at the end.
type candidateSource func(after string) ([]candidate, error)

// search puts each candidate to the engine as an evaluation would, so it can miss a permit but never make one up.
type search struct {
	*store.Survey
	*authzen.Search
	resources *resourceReader
}

// Search answers one page of an AuthZEN search.
func (r *Reports) Search(ctx context.Context, asked *authzen.Search) (found []string, next string, err error) {
	leave, err := enter(ctx, r.running)
	if err != nil {
		return nil, "", err
	}
	defer leave()
	err = r.model.Survey(ctx, func(survey *store.Survey) error {
		s := &search{survey, asked, newResourceReader(ctx, survey)}
		source, err := s.source(ctx)
		if err == nil {
			found, next, err = s.page(source)
		}
		return errors.Join(err, s.resources.err)
	})
	return found, next, err
}

func (s *search) page(source candidateSource) (found []string, next string, _ error) {
	after, lastFound := s.Cursor, ""
	for decided := 0; decided < mostSearched; {
		batch, err := source(after)
		if err != nil || len(batch) == 0 {
			return found, "", err
		}
		for _, c := range batch {
			if request := s.With(c.name); request != nil && s.Snapshot.DecideWith(request, c.records).Verdict == pdp.Permit {
				if len(found) == s.Limit {
					return found, lastFound, nil
				}
				found, lastFound = append(found, c.name), c.cursor
			}
		}
		after, decided = batch[len(batch)-1].cursor, decided+len(batch)
	}
	return found, after, nil
}

func (s *search) source(ctx context.Context) (candidateSource, error) {
	if s.Seeks == authzen.Subjects {
		return s.subjects(ctx)
	}
	users, err := s.Users(ctx, []string{s.Request.UserID})
	if err != nil {
		return nil, err
	}
	user, records := users[s.Request.UserID], pdp.Records{Resources: s.resources}
	if records.User, err = compileUser(s.Snapshot, user); err != nil {
		return nil, err
	}
	if s.Seeks == authzen.Resources {
		return s.resourcesFor(ctx, user, records), nil
	}
	return s.actions(records), nil
}

// actions are those that the model names for the service, each in its first spelling.
func (s *search) actions(records pdp.Records) candidateSource {
	spellings := map[string]string{}
	add := func(action string) {
		if folded := strings.ToUpper(action); action != "*" && spellings[folded] == "" {
			spellings[folded] = action
		}
	}
	for _, permission := range s.Model.Permissions {
		if permission.Service == "" || permission.Service == s.Request.Service {
			add(permission.Action)
		}
	}
	for _, policy := range s.Model.Policies {
		if policy.Target.Services == nil || slices.Contains(policy.Target.Services, s.Request.Service) {
			for _, action := range policy.Target.Actions {
				add(action)
			}
		}
	}
	sorted := slices.Sorted(maps.Keys(spellings))
	return func(after string) (batch []candidate, _ error) {
		for _, folded := range nextBatch(sorted, after) {
			batch = append(batch, candidate{spellings[folded], folded, records})
		}
		return batch, nil
	}
}

func nextBatch(sorted []string, after string) []string {
	start, present := slices.BinarySearch(sorted, after)
	if present {
		start++
	}
	return sorted[start:min(start+candidateBatch, len(sorted))]
}
