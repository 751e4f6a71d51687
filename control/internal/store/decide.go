package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Decide answers a request from the database's present state.
func (s *Store) Decide(ctx context.Context, request *pdp.AccessRequest) (pdp.Decision, error) {
	return evaluateNow(ctx, s, request, (*pdp.Snapshot).DecideWith)
}

// Explain is Decide with what led to the decision.
func (s *Store) Explain(ctx context.Context, request *pdp.AccessRequest) (pdp.Explanation, error) {
	return evaluateNow(ctx, s, request, (*pdp.Snapshot).ExplainWith)
}

// Decide is Store.Decide for a write that has changed nothing yet.
func (tx *Tx) Decide(ctx context.Context, request *pdp.AccessRequest) (pdp.Decision, error) {
	return evaluate(ctx, tx, request, (*pdp.Snapshot).DecideWith, func(current state) (*compiledCore, error) {
		return tx.store.coreAt(ctx, tx, current)
	})
}

type engine[T any] func(*pdp.Snapshot, *pdp.AccessRequest, pdp.Records) T

var errCoreNotCached = errors.New("the core is not cached")

// evaluateNow takes one round trip, unless the core has changed or the request needs resource records.
func evaluateNow[T any](ctx context.Context, s *Store, request *pdp.AccessRequest, run engine[T]) (T, error) {
	result, err := evaluate(ctx, s.pool, request, run, func(current state) (*compiledCore, error) {
		if core := s.cachedCore(current); core != nil {
			return core, nil
		}
		return nil, errCoreNotCached
	})
	if errors.Is(err, errCoreNotCached) {
		err = s.snapshot(ctx, func(tx pgx.Tx) (err error) {
			result, err = evaluate(ctx, tx, request, run, func(current state) (*compiledCore, error) { return s.coreAt(ctx, tx, current) })
			return err
		})
	}
	return result, err
}

func evaluate[T any](ctx context.Context, q Querier, request *pdp.AccessRequest, run engine[T], coreOf func(state) (*compiledCore, error)) (T, error) {
	return evaluateFrom(func(keys []string) (state, []record, error) { return readRecords(ctx, q, keys) }, request, run, coreOf)
}

// evaluateFrom learns which resource records a request needs by trying it. It then
// reads every record again, so that the answer comes from one state.
func evaluateFrom[T any](read func(keys []string) (state, []record, error), request *pdp.AccessRequest, run engine[T], coreOf func(state) (*compiledCore, error)) (none T, _ error) {
	timed := *request
	if timed.Environment.Time.IsZero() {
		timed.Environment.Time = time.Now()
	}
	keys := []string{syncv1.UserKeyPrefix + request.UserID}
	for {
		current, records, err := read(keys)
		if err != nil {
			return none, err
		}
		core, err := coreOf(current)
		if err != nil {
			return none, err
		}
		source := &resourceSource{prefixes: core.ResourcePrefixes, known: map[string]*pdp.ResourceRecord{}}
		compiled := pdp.Records{Resources: source}
		for i, found := range records {
			if found.user != nil {
				compiled.User, err = core.snapshot.CompileUser(found.user)
			} else if source.known[keys[i]] = nil; found.resources != nil {
				source.known[keys[i]], err = core.snapshot.CompileResources(found.resources)
			}
			if err != nil {
				return none, fmt.Errorf("the stored record %q is not valid: %s", keys[i], err.Error())
			}
		}
		result := run(core.snapshot, &timed, compiled)
		if len(source.missing) == 0 {
			return result, nil
		}
		keys = append(keys, source.missing...)
	}
}

// resourceSource notes the keys that it was asked for and has not read.
type resourceSource struct {
	prefixes []ResourcePrefix
	known    map[string]*pdp.ResourceRecord
	missing  []string
}

func (s *resourceSource) Resource(path string) (*pdp.ResourceRecord, bool) {
	if !slices.ContainsFunc(s.prefixes, func(prefix ResourcePrefix) bool { return prefix.covers(path) }) {
		return nil, true
	}
	key := syncv1.ResourceKeyPrefix + path
	found, known := s.known[key]
	if !known {
		s.missing = append(s.missing, key)
	}
	return found, known
}
