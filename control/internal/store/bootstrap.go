package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// The actors of Bootstrap's writes. No credential gives a caller these ways in.
var (
	firstStart = Actor{Name: Service, Via: "first start", Administrator: true, Unlimited: true}
	upgrade    = Actor{Name: Service, Via: "upgrade", Administrator: true, Unlimited: true}
)

// IsBootstrap reports whether the administrative log's actor and via are those of a write by Bootstrap.
func IsBootstrap(actor, via string) bool {
	return actor == Service && (via == firstStart.Via || via == upgrade.Via)
}

// Bootstrap creates the built-in roles on the first start, and no user, or adds
// the built-in entries that an earlier release lacked. It then checks the
// stored model, and its error lists what is wrong with it.
func (s *Store) Bootstrap(ctx context.Context) error {
	// Looked at first without the lock, so that a start does not wait for a long apply.
	var started, complete bool
	err := s.pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM roles),
		(SELECT count(*) FROM permissions WHERE name = ANY($1)) = cardinality($1) AND EXISTS (SELECT FROM roles WHERE name = $2)`,
		laterPermissions, RoleTenantAdmin).Scan(&started, &complete)
	if err != nil {
		return fmt.Errorf("read the roles: %w", err)
	}
	if !started {
		if err := s.createBuiltIns(ctx); err != nil {
			return fmt.Errorf("create the built-in roles: %w", err)
		}
	} else if !complete {
		if err := s.completeBuiltIns(ctx); err != nil {
			return fmt.Errorf("add this release's built-in roles and permissions: %w", err)
		}
	}
	if err := s.snapshot(ctx, func(tx pgx.Tx) error { return s.checkIntegrity(ctx, tx) }); err != nil {
		return fmt.Errorf("check the database's integrity: %w", err)
	}
	return nil
}

func (s *Store) createBuiltIns(ctx context.Context) error {
	created := false
	_, err := s.Write(ctx, firstStart, func(tx *Tx) error {
		p, err := s.newPlan(ctx, tx)
		if err != nil || len(p.before.Model.Roles) > 0 {
			return err
		}
		for i := range builtIns.Permissions {
			err = errors.Join(err, p.permissions.add(nil, &builtIns.Permissions[i], ""))
		}
		for i := range builtIns.Roles {
			err = errors.Join(err, p.roles.add(nil, &builtIns.Roles[i], ""))
		}
		if created = true; err != nil {
			return err
		}
		return p.carryOut(ctx, tx)
	})
	if err == nil && created {
		s.log.Info("created the built-in roles")
	}
	return err
}

// completeBuiltIns changes nothing if another replica was first. It leaves an altered role for checkIntegrity to report.
func (s *Store) completeBuiltIns(ctx context.Context) error {
	_, err := s.Write(ctx, upgrade, func(tx *Tx) error {
		p, err := s.newPlan(ctx, tx)
		if err != nil {
			return err
		}
		for _, name := range laterPermissions {
			if named(permissions, p.before.Model.Permissions, name) == nil {
				err = errors.Join(err, p.permissions.add(nil, builtInPermission(name), ""))
			}
		}
		stored, readErr := roles.entries(ctx, tx, `WHERE t.name = ANY($1) ORDER BY t.position`, roles.names(builtIns.Roles))
		for _, entry := range stored {
			completed := entry.Value
			if completeBuiltInRole(&completed); checkBuiltInRole(completed.Name, &completed) == nil {
				err = errors.Join(err, p.roles.add(entry, &completed, ""))
			}
		}
		if named(roles, p.before.Model.Roles, RoleTenantAdmin) == nil {
			err = errors.Join(err, p.roles.add(nil, builtInRole(RoleTenantAdmin), ""))
		}
		if err = errors.Join(err, readErr); err != nil {
			return err
		}
		return p.carryOut(ctx, tx)
	})
	return err
}

// checkIntegrity looks for what no write of ours leaves behind, but SQL by hand or a partial restore can.
func (s *Store) checkIntegrity(ctx context.Context, tx pgx.Tx) error {
	current, err := readState(ctx, tx)
	if errors.Is(err, pgx.ErrNoRows) {
		return errors.New("the table state has lost its row")
	} else if err != nil {
		return err
	}
	s.cached.Store(nil)
	core, err := s.coreAt(ctx, tx, current)
	if err != nil {
		return err
	}
	var faults []error
	for _, original := range builtIns.Roles {
		if stored := named(roles, core.Model.Roles, original.Name); IsNamesake(stored) {
			s.log.Warn("a role of your own has the name of a built-in one, so no tenant can have an administrator; "+
				"move its holders to a role of another name, delete it, and restart", "role", stored.Name)
		} else if checkBuiltInRole(original.Name, stored) != nil {
			faults = append(faults, fmt.Errorf("the built-in role %q is missing or has been altered", original.Name))
		}
	}
	for _, original := range builtIns.Permissions {
		if stored := named(permissions, core.Model.Permissions, original.Name); checkBuiltInPermission(original.Name, stored) != nil {
			faults = append(faults, fmt.Errorf("the built-in permission %q is missing or has been altered", original.Name))
		}
	}
	if len(core.Model.Tenants) > 0 {
		unlisted, err := unlistedTenants(ctx, tx)
		if err != nil {
			return err
		}
		if len(unlisted) > 0 {
			faults = append(faults, fmt.Errorf("assignments name tenants that the model does not list: %s", summarize(unlisted)))
		}
	}
	return errors.Join(append(faults, checkChanges(ctx, tx, current), checkPrefixes(ctx, tx, newPrefixSet(core.ResourcePrefixes)))...)
}

func checkChanges(ctx context.Context, q Querier, current state) error {
	var latest int64
	if err := q.QueryRow(ctx, `SELECT coalesce(max(revision), 0) FROM changes`).Scan(&latest); err != nil {
		return err
	}
	if latest > current.Revision {
		return fmt.Errorf("the table changes reaches revision %d, but state is at %d", latest, current.Revision)
	}
	return nil
}

func checkPrefixes(ctx context.Context, q Querier, prefixes prefixSet) error {
	var key string
	rows, _ := q.Query(ctx, `SELECT key FROM resources WHERE key IS NOT NULL`)
	_, err := pgx.ForEachRow(rows, []any{&key}, func() error {
		if !prefixes.covers(key) {
			return fmt.Errorf("no row of resource_prefixes covers the resource %.80q, so sidecars would not look it up", key)
		}
		return nil
	})
	return err
}
