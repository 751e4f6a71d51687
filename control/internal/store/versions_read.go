package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// PolicyVersion is one state that a policy has had.
type PolicyVersion struct {
	Number       int64       `json:"number" doc:"It counts the versions of the policy's name, from 1"`
	Action       string      `json:"action" enum:"create,update,delete,rollback,found" doc:"found is a state that a release without versions wrote"`
	RestoredFrom int64       `json:"restoredFrom,omitempty" doc:"The version that a rollback brought back"`
	Changed      []string    `json:"changed,omitempty" doc:"The policy's keys that differ from the version before"`
	Actor        string      `json:"actor,omitempty"`
	At           time.Time   `json:"at"`
	Revision     int64       `json:"revision,omitempty"`
	Current      bool        `json:"current,omitempty" doc:"The policy exists, and this is its latest version"`
	Policy       *pdp.Policy `json:"policy,omitempty" doc:"A listing leaves it out. For a deletion, the policy as it was"`
}

// policyHistory is the versions of one name, as far as a tenant's administrator may see them.
type policyHistory struct {
	name, tenant string
}

const versionInTenant = `($2 = '' OR v.tenant = $2)`

// findPolicyHistory takes the name or UUID of a policy, which may have been deleted.
func findPolicyHistory(ctx context.Context, q Querier, reference, tenant string) (policyHistory, error) {
	var name, id *string
	if isStorable(reference) {
		name = &reference
	}
	if parsed, err := uuid.Parse(reference); err == nil {
		id = new(parsed.String())
	}
	found := policyHistory{tenant: tenant}
	err := q.QueryRow(ctx, `SELECT name FROM (SELECT name, policy_id, tenant FROM policy_versions UNION ALL SELECT name, id, tenant FROM abac_policies) v
		WHERE (name = $1 OR policy_id = $3::uuid) AND `+versionInTenant+` ORDER BY name = $1 DESC LIMIT 1`, name, tenant, id).Scan(&found.name)
	if errors.Is(err, pgx.ErrNoRows) {
		err = policies.notFound(reference)
	}
	return found, err
}

// read takes the ending of a query, whose own arguments start at $3.
func (h policyHistory) read(ctx context.Context, q Querier, withPolicy bool, ending string, args ...any) ([]PolicyVersion, error) {
	rows, _ := q.Query(ctx, fmt.Sprintf(`
		SELECT number, action, coalesce(restored_from, 0), changed, coalesce(actor, ''), at, coalesce(revision, 0),
			EXISTS (SELECT FROM abac_policies p WHERE p.name = v.name AND p.revision = v.revision), CASE WHEN %t THEN policy END
		FROM policy_versions v WHERE name = $1 AND %s AND %s`, withPolicy, versionInTenant, ending), append([]any{h.name, h.tenant}, args...)...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (v PolicyVersion, err error) {
		var document []byte
		err = row.Scan(&v.Number, &v.Action, &v.RestoredFrom, &v.Changed, &v.Actor, &v.At, &v.Revision, &v.Current, &document)
		if v.At = v.At.UTC(); err == nil && withPolicy {
			err = decode(document, &v.Policy)
		}
		return v, err
	})
}

func (h policyHistory) version(ctx context.Context, q Querier, number int64) (PolicyVersion, error) {
	found, err := h.read(ctx, q, true, `number = $3`, number)
	if err != nil {
		return PolicyVersion{}, err
	} else if len(found) == 0 {
		return PolicyVersion{}, refuse(ErrNotFound, "the policy %.80q has no version %d; its latest %d are kept", h.name, number, keptVersions)
	}
	return found[0], nil
}

// ListPolicyVersions lists a policy's versions, newest first, without their
// content. A tenant other than "" leaves only the versions that name it.
func (s *Store) ListPolicyVersions(ctx context.Context, reference, tenant, cursor string, limit int) (Page[PolicyVersion], error) {
	limit, err := pageSize(limit)
	if err != nil {
		return Page[PolicyVersion]{}, err
	}
	var before *int64
	if cursor != "" {
		last, err := strconv.ParseInt(cursor, 10, 64)
		if before = &last; err != nil {
			return Page[PolicyVersion]{}, badCursor()
		}
	}
	h, err := findPolicyHistory(ctx, s.pool, reference, tenant)
	if err != nil {
		return Page[PolicyVersion]{}, err
	}
	versions, err := h.read(ctx, s.pool, false, `($3::bigint IS NULL OR number < $3) ORDER BY number DESC LIMIT $4`, before, limit+1)
	return pageOf(versions, limit, func(last *PolicyVersion) string { return strconv.FormatInt(last.Number, 10) }), err
}

// PolicyVersion returns one version with its content. The tenant is as for ListPolicyVersions.
func (s *Store) PolicyVersion(ctx context.Context, reference, tenant string, number int64) (PolicyVersion, error) {
	h, err := findPolicyHistory(ctx, s.pool, reference, tenant)
	if err != nil {
		return PolicyVersion{}, err
	}
	return h.version(ctx, s.pool, number)
}
