package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Moment answers many requests from one state of the database, and reads each record once.
// It is not safe for concurrent use.
type Moment struct {
	q       Querier
	core    *compiledCore
	records map[string]record
	users   map[string]*Entry[pdp.User]
}

// AtOneMoment calls ask with a Moment that lasts until ask returns.
func (s *Store) AtOneMoment(ctx context.Context, ask func(*Moment) error) error {
	return s.readWithCore(ctx, func(tx pgx.Tx, core *compiledCore) error {
		return ask(&Moment{q: tx, core: core, records: map[string]record{}, users: map[string]*Entry[pdp.User]{}})
	})
}

// Decide is Store.Decide at the moment.
func (m *Moment) Decide(ctx context.Context, request *pdp.AccessRequest) (pdp.Decision, error) {
	read := func(keys []string) (state, []record, error) {
		records, err := m.recordsOf(ctx, keys)
		return state{}, records, err
	}
	return evaluateFrom(read, request, (*pdp.Snapshot).DecideWith, func(state) (*compiledCore, error) { return m.core, nil })
}

// AdministeredTenants is Store.AdministeredTenants at the moment.
func (m *Moment) AdministeredTenants(ctx context.Context, request *pdp.AccessRequest) ([]string, error) {
	return administeredTenants(m.core, request, func(name string) (*Entry[pdp.User], error) {
		if user, known := m.users[name]; known {
			return user, nil
		}
		user, err := users.byName(ctx, m.q, name)
		if err == nil {
			m.users[name] = user
		}
		return user, err
	})
}

func (m *Moment) recordsOf(ctx context.Context, keys []string) ([]record, error) {
	records := make([]record, len(keys))
	for i, key := range keys {
		if _, known := m.records[key]; !known {
			_, found, err := readRecords(ctx, m.q, []string{key})
			if err != nil {
				return nil, err
			}
			m.records[key] = found[0]
		}
		records[i] = m.records[key]
	}
	return records, nil
}
