package alert

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

const (
	// quietPeriod follows an acknowledgement, so that what is still going on does not reopen at once.
	quietPeriod = 10 * time.Minute
	// lull is how long an open alert must have been still for a recurrence to be posted.
	lull = time.Hour
	// hourlyLimit bounds the new alerts of one kind and severity.
	hourlyLimit = 100

	// maxText is in characters, and maxDetails in bytes.
	maxText    = 1000
	maxDetails = 32 << 10
)

// occurrence is an Alert that Postgres can hold.
type occurrence struct {
	Alert
	key     []byte
	details []byte
	// overflow is set on the one alert that stands for those past hourlyLimit.
	overflow bool
}

// Raise records an occurrence, and queues its message to the webhook, if tx commits.
func (a *Alerts) Raise(ctx context.Context, tx pgx.Tx, alert Alert) error {
	o, err := prepare(alert)
	if err == nil {
		err = a.record(ctx, tx, o)
	}
	if err != nil {
		return fmt.Errorf("raise an alert of the kind %q: %w", alert.Kind, err)
	}
	return nil
}

func prepare(alert Alert) (occurrence, error) {
	if alert.Kind == "" || !slices.Contains(severities, alert.Severity) {
		return occurrence{}, fmt.Errorf("expected a kind and one of the severities %q, found %q", severities, alert.Severity)
	}
	details, err := json.Marshal(alert.Details)
	switch {
	case err != nil:
		return occurrence{}, err
	case string(details) == "null":
		details = []byte(`{}`)
	case len(details) > maxDetails:
		details = []byte(`{"truncated":true}`)
	}
	for _, text := range []*string{&alert.User, &alert.Tenant, &alert.Service, &alert.Summary} {
		*text = storable(*text)
	}
	if now := time.Now(); alert.At.IsZero() || alert.At.After(now) {
		alert.At = now
	}
	if alert.Since.IsZero() || alert.Since.After(alert.At) {
		alert.Since = alert.At
	}
	alert.Count = max(alert.Count, 1)
	return occurrence{Alert: alert, key: digest(string(alert.Kind), "key", alert.Key), details: details}, nil
}

func storable(text string) string {
	return fmt.Sprintf("%.*s", maxText, strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD"))
}

func digest(parts ...string) []byte {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return sum[:]
}

func (a *Alerts) record(ctx context.Context, tx pgx.Tx, o occurrence) error {
	var (
		id           string
		severity     Severity
		open, lulled bool
	)
	err := tx.QueryRow(ctx, `SELECT id::text, severity, acknowledged_at IS NULL, raised_at < now() - $2::interval FROM alerts
		WHERE key = $1 AND (acknowledged_at IS NULL OR acknowledged_at > now() - $3::interval)
		ORDER BY acknowledged_at DESC NULLS FIRST LIMIT 1 FOR NO KEY UPDATE`, o.key, lull, quietPeriod).Scan(&id, &severity, &open, &lulled)
	worse := o.Severity.Exceeds(severity)
	switch {
	case errors.Is(err, pgx.ErrNoRows), err == nil && !open && (worse || o.Urgent):
		return a.open(ctx, tx, o)
	case err != nil:
		return err
	}
	// The description is the latest of the most severe occurrences. One that spans
	// tenants names none, so that no tenant is shown another's.
	_, err = tx.Exec(ctx, `UPDATE alerts SET count = count + $2, first_seen = least(first_seen, $3), last_seen = greatest(last_seen, $4), raised_at = now(),
			username = CASE WHEN username = $5 THEN username ELSE '' END,
			tenant = CASE WHEN tenant = $6 THEN tenant ELSE '' END,
			service = CASE WHEN service = $7 THEN service ELSE '' END,
			severity = CASE WHEN $8 THEN $9 ELSE severity END,
			summary = CASE WHEN $8 THEN $10 ELSE summary END,
			details = CASE WHEN $8 THEN $11 ELSE details END
		WHERE id = $1`, id, o.Count, o.Since, o.At, o.User, o.Tenant, o.Service, open && !severity.Exceeds(o.Severity), o.Severity, o.Summary, o.details)
	switch {
	case err == nil && worse:
		return a.enqueue(ctx, tx, id, eventEscalated)
	case err == nil && open && lulled:
		return a.enqueue(ctx, tx, id, eventRecurred)
	}
	return err
}

func (a *Alerts) open(ctx context.Context, tx pgx.Tx, o occurrence) error {
	if !o.overflow && !o.Distinct {
		var recent int
		err := tx.QueryRow(ctx, `SELECT count(*) FROM alerts WHERE kind = $1 AND severity = $2 AND opened_at > now() - interval '1h'`,
			o.Kind, o.Severity).Scan(&recent)
		if err != nil {
			return err
		}
		if recent >= hourlyLimit {
			return a.record(ctx, tx, o.asOverflow())
		}
	}
	id := uuid.Must(uuid.NewV7()).String()
	inserted, err := tx.Exec(ctx, `INSERT INTO alerts (id, kind, severity, key, username, tenant, service, summary, details, count, first_seen, last_seen)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) ON CONFLICT (key) WHERE acknowledged_at IS NULL DO NOTHING`,
		id, o.Kind, o.Severity, o.key, o.User, o.Tenant, o.Service, o.Summary, o.details, o.Count, o.Since, o.At)
	switch {
	case err != nil:
		return err
	case inserted.RowsAffected() == 0: // Another transaction has just opened it.
		return a.record(ctx, tx, o)
	}
	return a.enqueue(ctx, tx, id, eventOpened)
}

func (o occurrence) asOverflow() occurrence {
	o.overflow, o.key = true, digest(string(o.Kind), "overflow", string(o.Severity))
	o.Summary = storable(fmt.Sprintf("More than %d alerts of this kind opened in an hour, and this one counts the rest. The latest: %s", hourlyLimit, o.Summary))
	o.details = fmt.Appendf(nil, `{"overflow":true,"latest":%s}`, o.details)
	return o
}
