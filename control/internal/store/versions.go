package store

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// What is kept of the history of policies. docs/policy-versions.md states both.
const (
	keptVersions        = 100
	keptDeletedPolicies = 1000
)

// The actions of a policy's version, beside create, update and delete.
const (
	actionRollback = "rollback"
	// actionFound is a state that a release without versions wrote.
	actionFound = "found"
)

// keepPolicyVersions adds a version for each policy that the plan changes.
func (p *plan) keepPolicyVersions(ctx context.Context, tx *Tx) error {
	if len(p.policies.list) == 0 {
		return nil
	}
	names := make([]string, len(p.policies.list))
	for i, e := range p.policies.list {
		names[i] = e.name
	}
	latest, err := latestVersions(ctx, tx, names)
	if err != nil {
		return err
	}
	var rows [][]any
	for _, e := range p.policies.list {
		last := latest[e.name]
		add := func(action string, changed []string, actor *string, revision *int64, policy *pdp.Policy, document []byte) {
			last.number++
			rows = append(rows, []any{e.name, last.number, e.id, action, changed, actor, tx.now, revision, policy.Tenant, document})
		}
		// During an upgrade, a replica of the earlier release may have written the state that is about to be lost.
		if e.before != nil && !bytes.Equal(last.document, e.beforeJSON) {
			add(actionFound, nil, nil, nil, e.before, e.beforeJSON)
		}
		switch actor, revision := &tx.actor.Name, new(tx.nextRevision()); {
		case e.before == nil:
			add(ActionCreate, nil, actor, revision, e.after, e.afterJSON)
		case e.deletes():
			add(ActionDelete, nil, actor, revision, e.before, e.beforeJSON)
		default:
			add(ActionUpdate, changedKeys(e.beforeJSON, e.afterJSON), actor, revision, e.after, e.afterJSON)
		}
	}
	columns := []string{"name", "number", "policy_id", "action", "changed", "actor", "at", "revision", "tenant", "policy"}
	if err := copyRows(ctx, tx, "policy_versions", columns, rows); err != nil {
		return fmt.Errorf("keep the versions of policies: %w", err)
	}
	return pruneVersions(ctx, tx, names, len(p.policies.deleted()) > 0)
}

type latestVersion struct {
	number int64
	// document is the policy as encode spells it, or nil after a deletion.
	document []byte
}

func latestVersions(ctx context.Context, tx *Tx, names []string) (map[string]latestVersion, error) {
	var (
		name, action string
		number       int64
		stored       []byte
	)
	latest := map[string]latestVersion{}
	rows, _ := tx.Query(ctx, `SELECT v.name, v.number, v.action, v.policy FROM unnest($1::text[]) AS wanted,
		LATERAL (SELECT * FROM policy_versions WHERE name = wanted ORDER BY number DESC LIMIT 1) v`, names)
	_, err := pgx.ForEachRow(rows, []any{&name, &number, &action, &stored}, func() (err error) {
		found := latestVersion{number: number}
		if action != ActionDelete {
			var policy pdp.Policy
			unreadable := decode(stored, &policy)
			found.document, err = encode(&policy)
			err = cmp.Or(unreadable, err)
		}
		latest[name] = found
		return err
	})
	return latest, err
}

func changedKeys(beforeJSON, afterJSON []byte) []string {
	var before, after map[string]json.RawMessage
	_, _ = json.Unmarshal(beforeJSON, &before), json.Unmarshal(afterJSON, &after) // encode has made both.
	all := maps.Clone(before)
	maps.Copy(all, after)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(key string) bool { return bytes.Equal(before[key], after[key]) })
}

// pruneVersions spares the policies that this write deletes, however many, so that a mistaken prune can be undone.
func pruneVersions(ctx context.Context, tx *Tx, written []string, deletes bool) error {
	_, err := tx.Exec(ctx, `DELETE FROM policy_versions v
		USING (SELECT name, max(number) AS last FROM policy_versions WHERE name = ANY($1) GROUP BY name) AS written
		WHERE v.name = written.name AND v.number <= written.last - $2`, written, keptVersions)
	if err != nil || !deletes {
		return err
	}
	_, err = tx.Exec(ctx, `DELETE FROM policy_versions WHERE name IN (
		SELECT name FROM (
			SELECT name, max(at) AS last FROM policy_versions v WHERE NOT EXISTS (SELECT FROM abac_policies WHERE name = v.name)
			GROUP BY name ORDER BY last DESC, name OFFSET $1) AS old
		WHERE last <> $2)`, keptDeletedPolicies, tx.now)
	return err
}
