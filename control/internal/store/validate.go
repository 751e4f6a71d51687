package store

import (
	"context"
	"fmt"
	"regexp"
	"strconv"

	"github.com/portcullis-authz/portcullis/pdp"
)

// validate refuses a plan after which a sidecar could not compile the core or some record.
func (p *plan) validate(ctx context.Context, tx *Tx, next *pdp.Model) (err error) {
	for _, e := range p.permissions.list {
		if err := checkBuiltInPermission(e.name, e.after); err != nil {
			return err
		}
	}
	for _, e := range p.roles.list {
		if err := p.checkRoleEdit(ctx, tx, e); err != nil {
			return err
		}
	}
	snapshot := p.before.snapshot
	if next != p.before.Model {
		if err := p.refuseDeletingUsed(next); err != nil {
			return err
		}
		if snapshot, err = pdp.Compile(next); err != nil {
			var only Change
			if p.byHand {
				only = p.changes()[0]
			}
			return nameEntries(err, next, only.Kind, only.Name)
		}
	}
	p.nextSnapshot = snapshot
	if err := p.keepSeparations(ctx, tx, next); err != nil {
		return err
	}
	err = validateRecords(&p.users, p.byHand, func(user *pdp.User) error {
		_, err := snapshot.CompileUser(user)
		return err
	})
	if err != nil {
		return err
	}
	compileResource := func(entry *pdp.Resource) error {
		_, err := snapshot.CompileResources([]pdp.Resource{*entry})
		return err
	}
	if err := validateRecords(&p.resources, p.byHand, compileResource); err != nil || next.Paths == p.before.Model.Paths {
		return err
	}
	// Lower case can make a pattern invalid that was not.
	deleted := p.resources.deleted()
	return resources.each(ctx, tx, `WHERE t.key IS NOT NULL`, nil, func(entry *Entry[pdp.Resource], _ string) error {
		if deleted[entry.Value.Resource] {
			return nil
		}
		return under(fmt.Sprintf("resources[%.80q]", entry.Value.Resource), compileResource(&entry.Value))
	})
}

func validateRecords[T any](es *edits[T], alone bool, compile func(*T) error) error {
	for _, e := range es.list {
		if e.deletes() {
			continue
		}
		if err := compile(e.after); err != nil {
			if alone {
				return err
			}
			return under(e.path, err)
		}
		if len(e.afterJSON) > MaxRecordSize {
			return invalid(e.path, "as JSON, the %s %.80q is larger than the limit of %d KiB", es.table.kind, e.name, MaxRecordSize>>10)
		}
	}
	return nil
}

var entryPath = regexp.MustCompile(`^(permissions|roles|tenants|policies|separations|resources)\[(\d+)\]\.?`)

// nameEntries rewrites paths such as roles[7].parents, whose index means
// nothing to the caller, to roles["clerk"].parents. Within the entry that the
// caller sent, if any, the path starts at that entry.
func nameEntries(err error, model *pdp.Model, sentKind, sentName string) error {
	return reword(err, func(problem *pdp.Problem) {
		problem.Line = 0
		parts := entryPath.FindStringSubmatch(problem.Path)
		if parts == nil {
			return
		}
		i, _ := strconv.Atoi(parts[2])
		var kind, name string
		switch parts[1] {
		case "permissions":
			kind, name = KindPermission, model.Permissions[i].Name
		case "roles":
			kind, name = KindRole, model.Roles[i].Name
		case "tenants":
			kind, name = KindTenant, model.Tenants[i].Name
		case "policies":
			kind, name = KindPolicy, model.Policies[i].Name
		case "separations":
			kind, name = KindSeparation, model.Separations[i].Name
		default:
			kind, name = KindResource, model.Resources[i].Resource
		}
		if problem.Path = problem.Path[len(parts[0]):]; kind != sentKind || name != sentName {
			problem.Path = joinPath(fmt.Sprintf("%s[%.80q]", parts[1], name), problem.Path)
		}
	})
}
