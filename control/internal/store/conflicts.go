package store

import (
	"context"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// exampleUsers is how many users are tried in the examples of conflicts.
	exampleUsers = 100
	// exampleReadTime is for all that examples read from the database.
	exampleReadTime = 2 * time.Second
)

// Conflicts analyses the stored model, or only what involves one policy if that is named.
func (s *Store) Conflicts(ctx context.Context, actor Actor, policy string) (pdp.ConflictReport, error) {
	var options pdp.ConflictOptions
	if policy != "" {
		_, name, err := policies.identify(ctx, s.pool, policy)
		if err != nil {
			return pdp.ConflictReport{}, err
		}
		options.Only = &pdp.Model{Policies: []pdp.Policy{{Name: name}}}
	}
	core, err := s.presentCore(ctx)
	if err != nil {
		return pdp.ConflictReport{}, err
	}
	return s.analyse(ctx, actor, core, options, nil), nil
}

// conflictsOf analyses what an apply has made, or would make, of its file's entries. It holds no lock.
func (s *Store) conflictsOf(ctx context.Context, a *application, file []byte) pdp.ConflictReport {
	if len(a.own.Policies)+len(a.own.Roles)+len(a.own.Permissions) == 0 {
		return pdp.ConflictReport{}
	}
	core := a.tx.nextCore
	if core == nil {
		core = a.before
	}
	var unsaved *plan
	if a.options.DryRun {
		unsaved = a.plan
	}
	return s.analyse(ctx, a.tx.actor, core, pdp.ConflictOptions{Only: a.own, File: file, FileName: a.options.FileName}, unsaved)
}

// analyse lays the records of unsaved, which may be nil, over the stored ones.
func (s *Store) analyse(ctx context.Context, actor Actor, core *compiledCore, options pdp.ConflictOptions, unsaved *plan) pdp.ConflictReport {
	if actor.Tenant != "" {
		return pdp.ConflictReport{} // It could name other tenants' policies.
	}
	ctx, cancel := context.WithTimeout(ctx, exampleReadTime)
	defer cancel()
	resources := &exampleResources{core: core, known: map[string]*pdp.ResourceRecord{}, unsaved: map[string]bool{}}
	resources.read = func(key string) ([]pdp.Resource, error) {
		_, records, err := readRecords(ctx, s.pool, []string{syncv1.ResourceKeyPrefix + key})
		if err != nil {
			return nil, err
		}
		return records[0].resources, nil
	}
	// An example tells of its user's attributes, which others may have no right to read.
	if actor.Administrator && len(core.Model.Policies) > 0 {
		// Without them, examples assume a user.
		options.Users, _ = users.values(ctx, s.pool, `WHERE t.active ORDER BY t.sort_key LIMIT $1`, exampleUsers)
		if unsaved != nil {
			options.Users = unsaved.users.over(options.Users)
		}
	}
	if unsaved != nil {
		for _, e := range unsaved.resources.list {
			if key, literal := pdp.ResourceKey(e.name); literal {
				resources.unsaved[key] = true
			}
		}
	}
	options.Resources = resources
	return core.snapshot.Conflicts(options)
}

// exampleResources reads records as they are asked for. What it does not know is in no example.
type exampleResources struct {
	core    *compiledCore
	read    func(key string) ([]pdp.Resource, error)
	known   map[string]*pdp.ResourceRecord
	unsaved map[string]bool
}

func (r *exampleResources) Resource(key string) (*pdp.ResourceRecord, bool) {
	if r.unsaved[key] {
		return nil, false
	}
	record, known := r.known[key]
	if known || !slices.ContainsFunc(r.core.ResourcePrefixes, func(prefix ResourcePrefix) bool { return prefix.covers(key) }) {
		return record, true
	}
	entries, err := r.read(key)
	if err == nil {
		record, err = r.core.snapshot.CompileResources(entries)
	}
	if err == nil {
		r.known[key] = record
	}
	return record, err == nil
}
