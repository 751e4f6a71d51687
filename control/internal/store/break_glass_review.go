package store

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// GlassBreak is one use of a break-glass role.
type GlassBreak struct {
	ID         string     `json:"id" format:"uuid"`
	State      string     `json:"state" enum:"pending,reviewed" doc:"Whether it still waits for review"`
	User       string     `json:"user"`
	Role       string     `json:"role"`
	Tenant     string     `json:"tenant,omitempty"`
	Groups     []string   `json:"groups,omitempty" doc:"Those of the user's groups that gave a role"`
	Reason     string     `json:"reason"`
	TakenBy    string     `json:"takenBy" doc:"The user, or whoever acted for them"`
	TakenAt    time.Time  `json:"takenAt"`
	ExpiresAt  time.Time  `json:"expiresAt"`
	InForce    bool       `json:"inForce" doc:"False once the assignment has expired, been ended or been revoked"`
	EndedBy    string     `json:"endedBy,omitempty"`
	EndedAt    *time.Time `json:"endedAt,omitempty"`
	ReviewedBy string     `json:"reviewedBy,omitempty"`
	ReviewedAt *time.Time `json:"reviewedAt,omitempty"`
	GlassReview
	Audit string `json:"audit" doc:"The path and query of the user's decisions in that time"`
}

// GlassReview is what a reviewer found.
type GlassReview struct {
	Outcome string `json:"outcome,omitempty" enum:"justified,unjustified"`
	Note    string `json:"note,omitempty"`
}

// GlassBreakQuery selects uses of break-glass roles. A zero field selects all.
type GlassBreakQuery struct {
	State, User, Role, Tenant string
	InForce                   bool
	Cursor                    string
	Limit                     int
}

const (
	glassState = `CASE WHEN t.reviewed_at IS NULL THEN 'pending' ELSE 'reviewed' END`
	// glassInForce looks for the assignment, which any revocation can have removed.
	glassInForce = `(t.expires_at > clock_timestamp() AND EXISTS (
		SELECT FROM users u JOIN user_roles a ON a.user_id = u.id JOIN roles r ON r.id = a.role_id
		WHERE u.username = t.username AND r.name = t.role AND coalesce(a.tenant, '') = t.tenant AND a.expires_at = t.expires_at AND a.active))`
)

// auditPath runs to the expiry even after an early end, which a sidecar that was cut off may not have heard of.
func (g *GlassBreak) auditPath() string {
	query := url.Values{"user": {g.User}, "since": {g.TakenAt.Format(time.RFC3339Nano)}, "until": {g.ExpiresAt.Format(time.RFC3339Nano)}}
	if g.Tenant != "" {
		query.Set("tenant", g.Tenant)
	}
	return "/api/v1/audit?" + query.Encode()
}

// readGlassBreaks takes a limit of nil for all.
func readGlassBreaks(ctx context.Context, q Querier, actor Actor, where *conditions, limit *int) ([]GlassBreak, error) {
	if where.err != nil {
		return nil, where.err
	}
	rows, _ := q.Query(ctx, fmt.Sprintf(`SELECT id::text, %s, username, role, tenant, groups, reason, taken_by, taken_at, expires_at, %s,
			coalesce(ended_by, ''), ended_at, coalesce(reviewed_by, ''), reviewed_at, coalesce(outcome, ''), coalesce(note, '')
		FROM break_glass t WHERE %s ORDER BY t.id DESC LIMIT $%d`, glassState, glassInForce, where.sql(), len(where.args)+1), append(where.args, limit)...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (g GlassBreak, _ error) {
		err := row.Scan(&g.ID, &g.State, &g.User, &g.Role, &g.Tenant, &g.Groups, &g.Reason, &g.TakenBy, &g.TakenAt, &g.ExpiresAt, &g.InForce,
			&g.EndedBy, &g.EndedAt, &g.ReviewedBy, &g.ReviewedAt, &g.Outcome, &g.Note)
		toUTC(&g.TakenAt, &g.ExpiresAt, g.EndedAt, g.ReviewedAt)
		if g.Audit = g.auditPath(); actor.Tenant != "" {
			g.Groups = nil // A group's name can be another tenant's.
		}
		return g, err
	})
}

func findGlassBreak(ctx context.Context, q Querier, actor Actor, id string) (GlassBreak, error) {
	found, err := readGlassBreaks(ctx, q, actor, withID(id, actor), nil)
	if err != nil {
		return GlassBreak{}, err
	}
	if len(found) == 0 {
		return GlassBreak{}, refuse(ErrNotFound, "there is no use of a break-glass role with the id %.80q", id)
	}
	return found[0], nil
}

// GlassBreak returns one use. A tenant's administrator finds only that tenant's.
func (s *Store) GlassBreak(ctx context.Context, actor Actor, id string) (GlassBreak, error) {
	return findGlassBreak(ctx, s.pool, actor, id)
}

func (q *GlassBreakQuery) conditions(actor Actor) *conditions {
	where := new(conditions)
	where.addText("state", glassState+` = ?`, q.State)
	where.addText("user", `t.username = ?`, q.User)
	where.addText("role", `t.role = ?`, q.Role)
	where.addText("tenant", `t.tenant = ?`, q.Tenant)
	where.addText("tenant", `t.tenant = ?`, actor.Tenant)
	if where.addOlder(q.Cursor); q.InForce {
		where.clauses = append(where.clauses, glassInForce)
	}
	return where
}

// GlassBreaks lists uses, newest first. A tenant's administrator sees only that tenant's.
func (s *Store) GlassBreaks(ctx context.Context, actor Actor, query GlassBreakQuery) (Page[GlassBreak], error) {
	limit, err := pageSize(query.Limit)
	if err != nil {
		return Page[GlassBreak]{}, err
	}
	found, err := readGlassBreaks(ctx, s.pool, actor, query.conditions(actor), new(limit+1))
	return pageOf(found, limit, func(last *GlassBreak) string { return last.ID }), err
}

// ReviewGlassBreak records the one review of a use, by somebody who had no part in it.
func (s *Store) ReviewGlassBreak(ctx context.Context, actor Actor, id string, review GlassReview) (reviewed GlassBreak, _ error) {
	if err := checkNote("note", review.Note); err != nil {
		return GlassBreak{}, err
	}
	_, err := s.Write(ctx, actor, func(tx *Tx) error {
		use, err := findGlassBreak(ctx, tx, tx.actor, id)
		if err != nil {
			return err
		}
		if use.ReviewedAt != nil {
			return refuse(ErrConflict, "%q has reviewed it already", use.ReviewedBy)
		}
		reviewer, err := personOf(ctx, tx)
		if err != nil {
			return err
		}
		for _, party := range []string{use.User, use.TakenBy} {
			if err := reviewer.refuseSame("review it", "the one who broke the glass", person{party}); err != nil {
				return err
			}
		}
		_, err = tx.Exec(ctx, `UPDATE break_glass SET reviewed_by = $2, reviewed_at = $3, outcome = nullif($4, ''), note = $5 WHERE id = $1`,
			use.ID, tx.actor.Name, tx.now, review.Outcome, review.Note)
		if err != nil {
			return err
		}
		reviewed, err = findGlassBreak(ctx, tx, tx.actor, id)
		tx.Log("review", KindBreakGlass, use.ID, nil, reviewed)
		return err
	})
	return reviewed, err
}

// EndGlassBreak ends a use early, with any others of the same user, role and tenant, and returns them.
func (s *Store) EndGlassBreak(ctx context.Context, actor Actor, id string) ([]GlassBreak, Position, error) {
	return s.endGlassBreaks(ctx, actor, func(tx *Tx) (*conditions, error) {
		use, err := findGlassBreak(ctx, tx, tx.actor, id)
		where := (&GlassBreakQuery{User: use.User, Role: use.Role, InForce: true}).conditions(tx.actor)
		where.add(`t.tenant = ?`, use.Tenant)
		return where, err
	})
}

// EndOwnGlassBreaks ends the actor's uses of a role, or of all if that is empty, and returns them.
func (s *Store) EndOwnGlassBreaks(ctx context.Context, actor Actor, role string) ([]GlassBreak, Position, error) {
	return s.endGlassBreaks(ctx, actor, func(tx *Tx) (*conditions, error) {
		where := (&GlassBreakQuery{Role: role, InForce: true}).conditions(tx.actor)
		where.add(`t.username = ?`, tx.actor.Name)
		return where, nil
	})
}

// endGlassBreaks takes a selection of one user's uses. If none is in force, nothing changes.
func (s *Store) endGlassBreaks(ctx context.Context, actor Actor, selection func(*Tx) (*conditions, error)) (ended []GlassBreak, _ Position, _ error) {
	position, err := s.Write(ctx, actor, func(tx *Tx) error {
		where, err := selection(tx)
		if err != nil {
			return err
		}
		if ended, err = readGlassBreaks(ctx, tx, tx.actor, where, nil); err != nil || len(ended) == 0 {
			return err
		}
		if err := revokeGlass(ctx, tx, ended); err != nil {
			return err
		}
		ids := make([]string, len(ended))
		for i := range ended {
			use := &ended[i]
			ids[i], use.InForce, use.EndedBy, use.EndedAt = use.ID, false, tx.actor.Name, new(tx.now.UTC())
			tx.Log("end", KindBreakGlass, use.ID, nil, use)
		}
		_, err = tx.Exec(ctx, `UPDATE break_glass SET ended_by = $2, ended_at = $3 WHERE id = ANY($1::uuid[])`, ids, tx.actor.Name, tx.now)
		return err
	})
	return ended, position, err
}

func revokeGlass(ctx context.Context, tx *Tx, uses []GlassBreak) error {
	p, err := tx.store.newGlassPlan(ctx, tx, ActionRevoke)
	if err != nil {
		return err
	}
	holder, err := users.find(ctx, tx, uses[0].User)
	if err != nil {
		return err
	}
	after := holder.Value
	after.Roles = slices.DeleteFunc(slices.Clone(after.Roles), func(a pdp.Assignment) bool {
		return slices.ContainsFunc(uses, func(use GlassBreak) bool {
			return a.Role == use.Role && a.Tenant == use.Tenant && a.ExpiresAt != nil && a.ExpiresAt.Equal(use.ExpiresAt)
		})
	})
	if err := p.users.add(holder, &after, ""); err != nil {
		return err
	}
	return p.carryOut(ctx, tx)
}
