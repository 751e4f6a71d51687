package store

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// KindRoleRequest is a role request in the administrative log.
const KindRoleRequest = "role-request"

// requestLifetime is how long a request waits for a decision.
const requestLifetime = 72 * time.Hour

// The states of a role request.
const (
	RequestPending   = "pending"
	RequestApproved  = "approved"
	RequestRejected  = "rejected"
	RequestWithdrawn = "withdrawn"
	// RequestVoid was overtaken: its requester lost the right, or its role or user changed.
	RequestVoid = "void"
)

// RoleWish is what a role request asks for: one assignment of a sensitive role,
// or with Unmark, that the role be sensitive no more.
type RoleWish struct {
	User        string        `json:"user,omitempty"`
	Role        string        `json:"role"`
	Tenant      string        `json:"tenant,omitempty"`
	StartsAt    *time.Time    `json:"startsAt,omitempty"`
	ExpiresAt   *time.Time    `json:"expiresAt,omitempty"`
	Constraints pdp.Condition `json:"constraints,omitempty" doc:"notnull"`
	Unmark      bool          `json:"unmark,omitempty"`
	Reason      string        `json:"reason"`
}

func (w *RoleWish) assignment() pdp.Assignment {
	return pdp.Assignment{Role: w.Role, Tenant: w.Tenant, StartsAt: w.StartsAt, ExpiresAt: w.ExpiresAt, Constraints: w.Constraints}
}

func (w *RoleWish) check() error {
	switch {
	case w.Role == "":
		return invalid("role", "name a sensitive role")
	case w.Unmark && (w.User != "" || !sameJSON(w.assignment(), pdp.Assignment{Role: w.Role})):
		return invalid("unmark", "a request to unmark a role takes only the role and a reason")
	case !w.Unmark && w.User == "":
		return invalid("user", "name the user who is to have the role")
	}
	return checkReason(w.Reason)
}

// RoleRequest is a wish and what became of it.
type RoleRequest struct {
	ID    string `json:"id" format:"uuid"`
	State string `json:"state" enum:"pending,approved,rejected,withdrawn,expired,void"`
	RoleWish
	RequestedBy string     `json:"requestedBy"`
	RequestedAt time.Time  `json:"requestedAt"`
	OpenUntil   time.Time  `json:"openUntil" doc:"When the request expires, if it is still pending"`
	DecidedBy   string     `json:"decidedBy,omitempty"`
	DecidedAt   *time.Time `json:"decidedAt,omitempty"`
	Note        string     `json:"note,omitempty" doc:"From whoever decided, or why the request is void"`

	binding   []byte
	requester requester
}

// RoleRequestQuery selects role requests. A zero field selects all.
type RoleRequestQuery struct {
	State, User, Role, Tenant, RequestedBy string
	Cursor                                 string
	Limit                                  int
}

// clock_timestamp, since a write's now() is from before it waited for the lock.
const requestState = `coalesce(t.outcome, CASE WHEN t.open_until > clock_timestamp() THEN 'pending' ELSE 'expired' END)`

func readRoleRequests(ctx context.Context, q Querier, where *conditions, limit int) ([]RoleRequest, error) {
	if where.err != nil {
		return nil, where.err
	}
	rows, _ := q.Query(ctx, fmt.Sprintf(`
		SELECT id::text, %s, asked, binding, requester, requested_by, requested_at, open_until, coalesce(decided_by, ''), decided_at, coalesce(note, '')
		FROM role_requests t WHERE %s ORDER BY t.id DESC LIMIT %d`, requestState, where.sql(), limit), where.args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (r RoleRequest, _ error) {
		var asked []byte
		if err := row.Scan(&r.ID, &r.State, &asked, &r.binding, &r.requester, &r.RequestedBy, &r.RequestedAt, &r.OpenUntil, &r.DecidedBy, &r.DecidedAt, &r.Note); err != nil {
			return r, err
		}
		toUTC(&r.RequestedAt, &r.OpenUntil, r.DecidedAt)
		err := decode(asked, &r.RoleWish)
		return r, err
	})
}

// toUTC passes over nil.
func toUTC(times ...*time.Time) {
	for _, t := range times {
		if t != nil {
			*t = t.UTC()
		}
	}
}

func findRoleRequest(ctx context.Context, q Querier, actor Actor, id string) (RoleRequest, error) {
	found, err := readRoleRequests(ctx, q, withID(id, actor), 1)
	if err != nil {
		return RoleRequest{}, err
	}
	if len(found) == 0 {
		return RoleRequest{}, refuse(ErrNotFound, "there is no role request %.80q", id)
	}
	return found[0], nil
}

// RoleRequest returns one request. A tenant's administrator finds only that tenant's.
func (s *Store) RoleRequest(ctx context.Context, actor Actor, id string) (RoleRequest, error) {
	return findRoleRequest(ctx, s.pool, actor, id)
}

// RoleRequests lists requests, newest first. A tenant's administrator sees only that tenant's.
func (s *Store) RoleRequests(ctx context.Context, actor Actor, query RoleRequestQuery) (Page[RoleRequest], error) {
	limit, err := pageSize(query.Limit)
	if err != nil {
		return Page[RoleRequest]{}, err
	}
	var where conditions
	where.addText("state", requestState+` = ?`, query.State)
	where.addText("user", `t.asked->>'user' = ?`, query.User)
	where.addText("role", `t.asked->>'role' = ?`, query.Role)
	where.addText("requestedBy", `t.requested_by = ?`, query.RequestedBy)
	where.addText("tenant", `t.tenant = ?`, query.Tenant)
	where.addText("tenant", `t.tenant = ?`, actor.Tenant)
	where.addOlder(query.Cursor)
	found, err := readRoleRequests(ctx, s.pool, &where, limit+1)
	return pageOf(found, limit, func(last *RoleRequest) string { return last.ID }), err
}

// RequestRole records a wish that the actor could fulfil alone, were the role not sensitive.
func (s *Store) RequestRole(ctx context.Context, actor Actor, given RoleWish) (RoleRequest, error) {
	return s.requestRole(ctx, actor, given, false)
}

// TryRoleRequest is refused as RequestRole would be, but records nothing and reports no attempt.
func (s *Store) TryRoleRequest(ctx context.Context, actor Actor, given RoleWish) error {
	_, err := s.requestRole(ctx, actor, given, true)
	return err
}

func (s *Store) requestRole(ctx context.Context, actor Actor, given RoleWish, dryRun bool) (request RoleRequest, _ error) {
	wish, err := canonical(&given)
	if err == nil {
		err = wish.check()
	}
	if err == nil && !wish.Unmark {
		if err = actor.ClaimTenant(&wish.Tenant); !dryRun {
			err = s.Report(ctx, actor, err)
		}
	}
	if err != nil {
		return RoleRequest{}, err
	}
	_, err = s.Write(ctx, actor, func(tx *Tx) error {
		tx.dryRun = dryRun
		target, err := findWished(ctx, tx, wish)
		if err != nil {
			return err
		}
		if wish.Role = target.role.Value.Name; target.user != nil {
			wish.User = target.user.Value.Username
		}
		if !target.role.Value.Sensitive {
			return refuse(ErrConflict, "the role %q is not sensitive, so it needs no request", wish.Role)
		}
		if err := tx.rehearse(ctx, tx.actor, func(trial *Tx) error { return target.fulfil(ctx, trial) }); err != nil || dryRun {
			return err
		}
		request, err = insertRoleRequest(ctx, tx, target)
		return err
	})
	return request, err
}

func insertRoleRequest(ctx context.Context, tx *Tx, target *wished) (RoleRequest, error) {
	by, err := requesterOf(ctx, tx)
	if err != nil {
		return RoleRequest{}, err
	}
	binding, err := target.binding(ctx, tx)
	if err != nil {
		return RoleRequest{}, err
	}
	asked, err := encode(target.RoleWish)
	if err != nil {
		return RoleRequest{}, err
	}
	id, tenant, openUntil := uuid.Must(uuid.NewV7()).String(), target.Tenant, tx.now.Add(requestLifetime)
	if target.Unmark {
		tenant = target.role.Value.Tenant
	}
	if endsEarlier(target.ExpiresAt, &openUntil) {
		openUntil = *target.ExpiresAt
	}
	_, err = tx.Exec(ctx, `INSERT INTO role_requests (id, asked, tenant, binding, requested_by, requester, requested_at, open_until)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`, id, asked, tenant, binding, tx.actor.Name, by, tx.now, openUntil)
	if err != nil {
		return RoleRequest{}, err
	}
	request, err := findRoleRequest(ctx, tx, tx.actor, id)
	tx.Log("request", KindRoleRequest, id, nil, request)
	return request, err
}
