package tripwire

import (
	"cmp"
	"context"
	"math"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Outcome is what deciding a request again has shown.
type Outcome string

// The outcomes, beside "pending".
const (
	Permitted Outcome = "permitted"
	Refused   Outcome = "refused"
	Undecided Outcome = "undecided"
)

// Review is a request that failing open let through, and what it should have been told.
type Review struct {
	DecisionID   string     `json:"decisionId" format:"uuid"`
	Time         time.Time  `json:"time"`
	User         string     `json:"user,omitempty"`
	Tenant       string     `json:"tenant,omitempty"`
	Service      string     `json:"service,omitempty"`
	Resource     string     `json:"resource"`
	Action       string     `json:"action"`
	Outcome      Outcome    `json:"outcome" enum:"pending,permitted,refused,undecided"`
	Code         string     `json:"code,omitempty" doc:"Of the second decision"`
	Reason       string     `json:"reason,omitempty"`
	Revision     int64      `json:"revision,omitempty" doc:"The revision that decided it again"`
	ModelChanged bool       `json:"modelChanged" doc:"A revision was made between the request and its review"`
	ReviewedAt   *time.Time `json:"reviewedAt,omitempty"`

	id int64
}

// ReviewFilter selects reviews. A zero field selects all.
type ReviewFilter struct {
	Outcome               Outcome
	User, Tenant, Service string
	DecisionID            string
	// Since is inclusive and Until exclusive, of the request's time.
	Since, Until time.Time
}

// Reviews gives the last to reach control first. A limit of zero is the default.
func (t *Tripwires) Reviews(ctx context.Context, filter ReviewFilter, cursor string, limit int) (store.Page[Review], error) {
	before, err := strconv.ParseInt(cmp.Or(cursor, strconv.Itoa(math.MaxInt)), 10, 64)
	if err != nil {
		return store.Page[Review]{}, invalid("cursor", "this is not a cursor from an earlier page")
	}
	decision, err := uuid.Parse(cmp.Or(filter.DecisionID, uuid.Nil.String()))
	if err != nil {
		return store.Page[Review]{}, invalid("decisionId", "expected a UUID")
	}
	limit = cmp.Or(limit, store.DefaultPageSize)
	rows, _ := t.pool.Query(ctx, `SELECT id, decision_id, time, username, tenant, service, resource, action, outcome, code, reason, revision, model_changed, reviewed_at
		FROM fail_open_reviews WHERE id < $1 AND ($2 = '' OR outcome = $2) AND ($3 = '' OR username = $3) AND ($4 = '' OR tenant = $4)
			AND ($5 = '' OR service = $5) AND ($6 OR decision_id = $7) AND time >= $8 AND ($9 OR time < $10) ORDER BY id DESC LIMIT $11`,
		before, filter.Outcome, filter.User, filter.Tenant, filter.Service, filter.DecisionID == "", decision, filter.Since, filter.Until.IsZero(), filter.Until, limit+1)
	reviews, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (r Review, _ error) {
		err := row.Scan(&r.id, &r.DecisionID, &r.Time, &r.User, &r.Tenant, &r.Service, &r.Resource, &r.Action,
			&r.Outcome, &r.Code, &r.Reason, &r.Revision, &r.ModelChanged, &r.ReviewedAt)
		if r.Time = r.Time.UTC(); r.ReviewedAt != nil {
			*r.ReviewedAt = r.ReviewedAt.UTC()
		}
		return r, err
	})
	if len(reviews) > limit {
		return store.Page[Review]{Items: reviews[:limit], Next: strconv.FormatInt(reviews[limit-1].id, 10)}, err
	}
	return store.Page[Review]{Items: reviews}, err
}

func invalid(path, message string) error {
	return &pdp.InvalidError{Problems: []pdp.Problem{{Path: path, Message: message}}}
}
