package audit

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/discovery"
)

// RefusalLimits bound the work of Unmatched.
type RefusalLimits struct {
	// Records is how many refusals to look at, newest first.
	Records int
	// Groups is how many combinations of caller, service, action and resource to return.
	Groups int
}

// Unmatched is the recorded requests that were refused because nothing granted them.
type Unmatched struct {
	Groups []discovery.Refusal
	// Examined counts the refusals that were looked at, of whatever code.
	Examined int64
	// Incomplete says that a limit left some out.
	Incomplete bool
}

// Refusals of other codes fall into one group, so that a flood of them costs no
// memory. Each caller's newest group is taken before anyone's second, so that
// one caller who tries many paths cannot push the others out.
const unmatchedQuery = `
	SELECT wanted, username, service, action, resource, count(*), max(time), (sum(count(*)) OVER ())::bigint
	FROM (
		SELECT time, wanted,
			CASE WHEN wanted THEN username ELSE '' END AS username, CASE WHEN wanted THEN service ELSE '' END AS service,
			CASE WHEN wanted THEN action ELSE '' END COLLATE "C" AS action, CASE WHEN wanted THEN left(resource, %d) ELSE '' END AS resource
		FROM (
			SELECT time, username, service, action, resource, code = ANY($%d) AS wanted
			FROM privilege_audit %s ORDER BY time DESC LIMIT %d
		) newest
	) masked
	GROUP BY wanted, username, service, action, resource
	ORDER BY wanted, row_number() OVER (PARTITION BY username ORDER BY max(time) DESC), max(time) DESC
	LIMIT %d`

// Unmatched sums up sidecars' refusals. It takes those of callers with no identity only if asked to.
func (t *Trail) Unmatched(ctx context.Context, filter Filter, anonymous bool, limits RefusalLimits) (found Unmatched, _ error) {
	filter.Decision, filter.Origin = Refused, OriginSidecar
	if err := filter.validate(); err != nil {
		return found, err
	}
	c, codes := filter.conditions(), []string{string(pdp.CodeNoMatch), string(pdp.CodeUnknownUser)}
	if anonymous {
		codes = append(codes, string(pdp.CodeUnauthenticated))
	}
	// One row may be the unwanted group, and one more shows that the limit was passed.
	query := fmt.Sprintf(unmatchedQuery, discovery.MaxPathLength+1, len(c.args)+1, c.sql(), limits.Records, limits.Groups+2)
	if err := t.bulkReads.Acquire(ctx, 1); err != nil {
		return found, err
	}
	defer t.bulkReads.Release(1)
	err := t.inTurn(ctx, t.reads, beginOrdered, func(tx pgx.Tx) error {
		var (
			wanted bool
			group  discovery.Refusal
		)
		rows, _ := tx.Query(ctx, query, append(c.args, codes)...) // ForEachRow returns its error.
		_, err := pgx.ForEachRow(rows, []any{&wanted, &group.User, &group.Service, &group.Action, &group.Resource, &group.Count, &group.LastSeen, &found.Examined}, func() error {
			if wanted {
				found.Groups = append(found.Groups, group)
			}
			return nil
		})
		return err
	})
	found.Incomplete = found.Examined >= int64(limits.Records) || len(found.Groups) > limits.Groups
	found.Groups = found.Groups[:min(len(found.Groups), limits.Groups)]
	return found, err
}
