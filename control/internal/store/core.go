package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Limits on what sidecars are sent.
const (
	// MaxRecordSize is in bytes of JSON, for a user or the resource entries of one path.
	MaxRecordSize = 256 << 10
	// MaxCoreSize is in bytes of JSON, the holders of emergency roles included.
	MaxCoreSize = 32 << 20
	// MaxEmergencyUsers is how many users may be assigned emergency roles.
	MaxEmergencyUsers = 1000
)

// Core is what every sidecar holds in full, apart from the signing keys.
type Core struct {
	// Model has no users and no literal resources.
	Model            *pdp.Model
	EmergencyUsers   []pdp.User
	ResourcePrefixes []ResourcePrefix
}

// compiledCore is shared, and never changed.
type compiledCore struct {
	Core
	at       Position
	snapshot *pdp.Snapshot
}

// ReadCore needs a querier that sees one state throughout, such as a repeatable-read transaction.
func ReadCore(ctx context.Context, q Querier) (core Core, err error) {
	if core.Model, err = readCoreModel(ctx, q); err != nil {
		return Core{}, err
	}
	var emergency []string
	for _, role := range core.Model.Roles {
		if role.Emergency {
			emergency = append(emergency, role.Name)
		}
	}
	// One role at a time and by its id, so that the planner knows how few hold it.
	var holders []string
	for _, name := range emergency {
		ids, err := holdersOf(ctx, q, name, MaxEmergencyUsers+1)
		if err != nil {
			return Core{}, err
		}
		holders = append(holders, ids...)
	}
	if len(holders) > 0 {
		if core.EmergencyUsers, err = users.values(ctx, q, `WHERE t.id = ANY($1::uuid[]) ORDER BY t.sort_key`, holders); err != nil {
			return Core{}, err
		}
	}
	core.ResourcePrefixes, err = readPrefixes(ctx, q)
	return core, err
}

// holdersOf returns the ids of at most limit users who are assigned the role.
func holdersOf(ctx context.Context, q Querier, role string, limit int) ([]string, error) {
	var id string
	if err := q.QueryRow(ctx, `SELECT id::text FROM roles WHERE name = $1`, role).Scan(&id); err != nil {
		return nil, err
	}
	rows, _ := q.Query(ctx, `SELECT DISTINCT ON (user_id) user_id::text AS id FROM user_roles WHERE role_id = $1 ORDER BY user_id LIMIT $2`, id, limit)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func readCoreModel(ctx context.Context, q Querier) (*pdp.Model, error) {
	settings, _, err := readSettings(ctx, q)
	if err != nil {
		return nil, err
	}
	model := &pdp.Model{Version: 1}
	settings.copyTo(model)
	if model.Permissions, err = permissions.values(ctx, q, `ORDER BY t.position`); err != nil {
		return nil, err
	}
	if model.Roles, err = roles.values(ctx, q, `ORDER BY t.position`); err != nil {
		return nil, err
	}
	if model.Tenants, err = tenants.values(ctx, q, `ORDER BY t.position`); err != nil {
		return nil, err
	}
	if model.Policies, err = policies.values(ctx, q, `ORDER BY t.position`); err != nil {
		return nil, err
	}
	if model.Separations, err = separations.values(ctx, q, `ORDER BY t.position`); err != nil {
		return nil, err
	}
	model.Resources, err = resources.values(ctx, q, `WHERE t.key IS NULL ORDER BY t.sort_key`)
	return model, err
}

// compileCore reads the core and compiles it from its JSON, as a sidecar does.
func compileCore(ctx context.Context, q Querier) (*compiledCore, error) {
	core, err := ReadCore(ctx, q)
	if err != nil {
		return nil, err
	}
	if len(core.EmergencyUsers) > MaxEmergencyUsers {
		return nil, invalid("", "more users are assigned emergency roles than the limit of %d", MaxEmergencyUsers)
	}
	model, err := encode(core.Model)
	if err != nil {
		return nil, err
	}
	holders, err := encode(core.EmergencyUsers)
	if err != nil {
		return nil, err
	}
	if len(model)+len(holders) > MaxCoreSize {
		return nil, invalid("", "permissions, roles, policies, tenants, resource patterns and the holders of emergency roles "+
			"are together larger than the limit of %d MiB", MaxCoreSize>>20)
	}
	snapshot, err := pdp.Load(model)
	if err != nil {
		return nil, nameEntries(err, core.Model, "", "")
	}
	return &compiledCore{Core: core, snapshot: snapshot}, nil
}

// coreAt returns the core of the state that q sees, which must not change meanwhile.
func (s *Store) coreAt(ctx context.Context, q Querier, current state) (*compiledCore, error) {
	if core := s.cachedCore(current); core != nil {
		return core, nil
	}
	leave, err := enter(ctx, s.compiling)
	if err != nil {
		return nil, err
	}
	defer leave()
	if core := s.cachedCore(current); core != nil {
		return core, nil
	}
	core, err := compileCore(ctx, q)
	if problems, ok := errors.AsType[*pdp.InvalidError](err); ok {
		// Not wrapped, because the fault is not in the caller's input.
		return nil, fmt.Errorf("the stored model is not valid:\n%s", problems.Error())
	} else if err != nil {
		return nil, err
	}
	core.at = current.core()
	s.cached.Store(core)
	return core, nil
}

func (s *Store) cachedCore(current state) *compiledCore {
	if core := s.cached.Load(); core != nil && core.at == current.core() {
		return core
	}
	return nil
}

func (s *Store) presentCore(ctx context.Context) (*compiledCore, error) {
	current, err := readState(ctx, s.pool)
	if err != nil {
		return nil, err
	}
	core := s.cachedCore(current)
	if core == nil {
		err = s.snapshot(ctx, func(tx pgx.Tx) (err error) {
			if current, err = readState(ctx, tx); err == nil {
				core, err = s.coreAt(ctx, tx, current)
			}
			return err
		})
	}
	return core, err
}

// Snapshot returns the present core, compiled. It has no users, so it is for
// reading input in the model's time zone, and not for deciding.
func (s *Store) Snapshot(ctx context.Context) (*pdp.Snapshot, error) {
	core, err := s.presentCore(ctx)
	if err != nil {
		return nil, err
	}
	return core.snapshot, nil
}
