package alert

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

// The states that a Filter can ask for.
const (
	StateOpen         = "open"
	StateAcknowledged = "acknowledged"
)

// Filter selects alerts. A zero field selects all.
type Filter struct {
	State                 string
	Kind                  Kind
	Severity              Severity
	User, Tenant, Service string
	// An alert is selected if it was last seen at or after Since, and first seen before Until.
	Since, Until time.Time
}

const filterSQL = `($1 = '' OR (acknowledged_at IS NULL) = ($1 = 'open')) AND ($2 = '' OR kind = $2) AND ($3 = '' OR severity = $3)
	AND ($4 = '' OR username = $4) AND ($5 = '' OR tenant = $5) AND ($6 = '' OR service = $6)
	AND last_seen >= $7 AND ($8 OR first_seen < $9)`

func (f Filter) args() []any {
	return []any{f.State, f.Kind, f.Severity, f.User, f.Tenant, f.Service, f.Since, f.Until.IsZero(), f.Until}
}

// Counts are numbers of alerts by severity.
type Counts struct {
	Low    int64 `json:"low"`
	Medium int64 `json:"medium"`
	High   int64 `json:"high"`
}

// Count counts the alerts that List would give.
func (a *Alerts) Count(ctx context.Context, filter Filter) (counts Counts, _ error) {
	err := a.pool.QueryRow(ctx, `SELECT count(*) FILTER (WHERE severity = 'low'), count(*) FILTER (WHERE severity = 'medium'),
		count(*) FILTER (WHERE severity = 'high') FROM alerts WHERE `+filterSQL, filter.args()...).Scan(&counts.Low, &counts.Medium, &counts.High)
	return counts, err
}

// List gives the most recently opened first. A limit of zero is the default.
func (a *Alerts) List(ctx context.Context, filter Filter, cursor string, limit int) (store.Page[Entry], error) {
	before, err := uuid.Parse(cmp.Or(cursor, uuid.Max.String()))
	if err != nil {
		return store.Page[Entry]{}, invalid("cursor", "this is not a cursor from an earlier page")
	}
	limit = cmp.Or(limit, store.DefaultPageSize)
	rows, _ := a.pool.Query(ctx, entrySQL+filterSQL+` AND id < $10 ORDER BY id DESC LIMIT $11`, append(filter.args(), before, limit+1)...)
	entries, err := pgx.CollectRows(rows, scanEntry)
	if len(entries) > limit {
		return store.Page[Entry]{Items: entries[:limit], Next: entries[limit-1].ID}, err
	}
	return store.Page[Entry]{Items: entries}, err
}

// Get returns one alert, or store.ErrNotFound.
func (a *Alerts) Get(ctx context.Context, id string) (Entry, error) { return read(ctx, a.pool, id, "") }

func read(ctx context.Context, q store.Querier, id, locking string) (Entry, error) {
	missing := fmt.Errorf("the alert %.80q was %w", id, store.ErrNotFound)
	parsed, err := uuid.Parse(id)
	if err != nil {
		return Entry{}, missing
	}
	rows, _ := q.Query(ctx, entrySQL+`id = $1 `+locking, parsed)
	entry, err := pgx.CollectOneRow(rows, scanEntry)
	if errors.Is(err, pgx.ErrNoRows) {
		err = missing
	}
	return entry, err
}

const entrySQL = `SELECT id, kind, severity, username, tenant, service, summary, details, count, first_seen, last_seen, opened_at,
		acknowledged_at, acknowledged_by, note, attempts, next_attempt_at, delivered_at, coalesce(error, '')
	FROM alerts LEFT JOIN LATERAL (
		SELECT attempts, next_attempt_at, delivered_at, error FROM alert_deliveries WHERE alert_id = alerts.id ORDER BY created_at DESC LIMIT 1
	) AS latest ON true WHERE `

func scanEntry(row pgx.CollectableRow) (e Entry, _ error) {
	var (
		acknowledgedAt *time.Time
		acknowledged   Acknowledgement
		attempts       *int
		delivery       Delivery
	)
	err := row.Scan(&e.ID, &e.Kind, &e.Severity, &e.User, &e.Tenant, &e.Service, &e.Summary, (*[]byte)(&e.Details), &e.Count, &e.FirstSeen, &e.LastSeen, &e.OpenedAt,
		&acknowledgedAt, &acknowledged.By, &acknowledged.Note, &attempts, &delivery.NextAttemptAt, &delivery.DeliveredAt, &delivery.Error)
	for _, instant := range []*time.Time{&e.FirstSeen, &e.LastSeen, &e.OpenedAt, acknowledgedAt, delivery.NextAttemptAt, delivery.DeliveredAt} {
		if instant != nil {
			*instant = instant.UTC()
		}
	}
	if acknowledgedAt != nil {
		acknowledged.At, e.Acknowledgement = *acknowledgedAt, &acknowledged
	}
	if attempts != nil {
		delivery.State, delivery.Attempts, e.Delivery = delivery.state(), *attempts, &delivery
	}
	return e, err
}

func (d *Delivery) state() string {
	switch {
	case d.DeliveredAt != nil:
		return "delivered"
	case d.NextAttemptAt != nil:
		return "pending"
	}
	return "failed"
}

func invalid(path, message string) error {
	return &pdp.InvalidError{Problems: []pdp.Problem{{Path: path, Message: message}}}
}
