package approval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Approval is one transaction, from its first submission on.
type Approval struct {
	ID            string `json:"id" format:"uuid"`
	State         State  `json:"state" enum:"pending,used,expired,cancelled,void"`
	TransactionID string `json:"transactionId,omitempty"`
	Policy        string `json:"policy"`
	Service       string `json:"service,omitempty"`
	Tenant        string `json:"tenant,omitempty"`
	Action        string `json:"action"`
	Resource      string `json:"resource" doc:"Without its query"`

	FirstSubmitter   string     `json:"firstSubmitter"`
	FirstDecisionID  string     `json:"firstDecisionId" format:"uuid"`
	SubmittedAt      time.Time  `json:"submittedAt"`
	ExpiresAt        time.Time  `json:"expiresAt"`
	SecondSubmitter  string     `json:"secondSubmitter,omitempty"`
	SecondDecisionID string     `json:"secondDecisionId,omitempty" format:"uuid"`
	ClosedAt         *time.Time `json:"closedAt,omitempty"`
	CancelledBy      string     `json:"cancelledBy,omitempty"`
	Reason           string     `json:"reason,omitempty" doc:"Why it is void, or the note of whoever cancelled it"`
}

// Filter selects approvals. A zero field selects all.
type Filter struct {
	State State
	// User is either submitter.
	User, Service, Tenant, TransactionID string
	// Since is inclusive and Until exclusive, of the first submission.
	Since, Until time.Time
}

// selectSQL takes as $1 the tenant that the actor is confined to, or "".
const selectSQL = `SELECT id::text, ` + stateSQL + `, transaction_id, policy, service, tenant, action, resource, first_user, first_decision_id::text,
	submitted_at, expires_at, second_user, coalesce(second_decision_id::text, ''), closed_at, cancelled_by, reason
	FROM approvals WHERE ($1 = '' OR tenant = $1) AND `

func scan(row pgx.CollectableRow) (a Approval, _ error) {
	err := row.Scan(&a.ID, &a.State, &a.TransactionID, &a.Policy, &a.Service, &a.Tenant, &a.Action, &a.Resource, &a.FirstSubmitter, &a.FirstDecisionID,
		&a.SubmittedAt, &a.ExpiresAt, &a.SecondSubmitter, &a.SecondDecisionID, &a.ClosedAt, &a.CancelledBy, &a.Reason)
	if a.SubmittedAt, a.ExpiresAt = a.SubmittedAt.UTC(), a.ExpiresAt.UTC(); a.ClosedAt != nil {
		*a.ClosedAt = a.ClosedAt.UTC()
	}
	if a.State == Void && a.Reason == "" {
		a.Reason = "it was submitted in an earlier epoch"
	}
	return a, err
}

// List gives the latest first. A limit of zero is the default.
func (a *Approvals) List(ctx context.Context, actor store.Actor, filter Filter, cursor string, limit int) (store.Page[Approval], error) {
	before, err := uuid.Parse(cmp.Or(cursor, uuid.Max.String()))
	if err != nil {
		return store.Page[Approval]{}, invalid("cursor", "this is not a cursor from an earlier page")
	}
	limit = cmp.Or(limit, store.DefaultPageSize)
	// The column comes first, for the index of those that are pending.
	rows, _ := a.pool.Query(ctx, selectSQL+`approvals.id < $2 AND ($3 = '' OR state IN ($3, 'pending') AND `+stateSQL+` = $3)
		AND ($4 = '' OR $4 IN (first_user, second_user)) AND ($5 = '' OR service = $5) AND ($6 = '' OR tenant = $6)
		AND ($7 = '' OR transaction_id = $7) AND submitted_at >= $8 AND ($9 OR submitted_at < $10) ORDER BY approvals.id DESC LIMIT $11`,
		actor.Tenant, before, filter.State, storable(filter.User), storable(filter.Service), storable(filter.Tenant), storable(filter.TransactionID),
		filter.Since, filter.Until.IsZero(), filter.Until, limit+1)
	found, err := pgx.CollectRows(rows, scan)
	if len(found) > limit {
		return store.Page[Approval]{Items: found[:limit], Next: found[limit-1].ID}, err
	}
	return store.Page[Approval]{Items: found}, err
}

// Get returns one approval, or store.ErrNotFound.
func (a *Approvals) Get(ctx context.Context, actor store.Actor, id string) (Approval, error) {
	return read(ctx, a.pool, actor, id)
}

func read(ctx context.Context, q store.Querier, actor store.Actor, id string) (Approval, error) {
	missing := fmt.Errorf("the approval %.80q was %w", id, store.ErrNotFound)
	parsed, err := uuid.Parse(id)
	if err != nil {
		return Approval{}, missing
	}
	rows, _ := q.Query(ctx, selectSQL+`id = $2`, actor.Tenant, parsed)
	found, err := pgx.CollectOneRow(rows, scan)
	if errors.Is(err, pgx.ErrNoRows) {
		err = missing
	}
	return found, err
}

func invalid(path, message string) error {
	return &pdp.InvalidError{Problems: []pdp.Problem{{Path: path, Message: message}}}
}
