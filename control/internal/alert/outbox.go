package alert

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// The types of message.
const (
	eventOpened    = "alert.opened"
	eventEscalated = "alert.escalated"
	eventRecurred  = "alert.recurred"
)

const (
	// parallelPosts is for each replica.
	parallelPosts = 4
	// lease outlasts a post. After it, a message whose sender died is due again.
	lease = 2 * postTimeout

	firstDelay = 5 * time.Second
	maxDelay   = time.Hour
	// maxAttempts take about three days.
	maxAttempts = 80
)

// message is a row of the outbox that this replica has claimed.
type message struct {
	ID, AlertID string
	Payload     []byte
	Attempt     int
}

// enqueue fixes the payload, so that every attempt under one id says the same.
func (a *Alerts) enqueue(ctx context.Context, tx pgx.Tx, id, event string) error {
	if a.config.Webhook.URL == "" {
		return nil
	}
	entry, err := read(ctx, tx, id, "")
	if err != nil {
		return err
	}
	entry.Delivery = nil
	payload, err := json.Marshal(map[string]any{"type": event, "timestamp": time.Now().UTC(), "data": entry})
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `INSERT INTO alert_deliveries (id, alert_id, payload) VALUES ($1, $2, $3)`, uuid.Must(uuid.NewV7()), id, payload)
	return err
}

// deliver posts some messages that are due. It holds no connection to the database meanwhile.
func (a *Alerts) deliver(ctx context.Context) (more bool, _ error) {
	rows, _ := a.pool.Query(ctx, `UPDATE alert_deliveries SET attempts = attempts + 1, next_attempt_at = now() + $1::interval
		WHERE id = ANY(ARRAY(SELECT id FROM alert_deliveries WHERE next_attempt_at <= now() ORDER BY next_attempt_at LIMIT $2 FOR UPDATE SKIP LOCKED))
		RETURNING id, alert_id, payload, attempts`, lease, parallelPosts)
	due, err := pgx.CollectRows(rows, pgx.RowToStructByPos[message])
	if err != nil {
		return false, err
	}
	var posts sync.WaitGroup
	failures := make([]error, len(due))
	for i, m := range due {
		posts.Go(func() { failures[i] = a.attempt(ctx, m) })
	}
	posts.Wait()
	return len(due) == parallelPosts, errors.Join(failures...)
}

// attempt returns the database's errors, and stores the receiver's.
func (a *Alerts) attempt(ctx context.Context, m message) error {
	retryAfter, failure := a.post(ctx, m)
	if failure == nil {
		a.metrics.attempts.WithLabelValues(resultDelivered).Inc()
		// A stop just now would otherwise have it sent again.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
		defer cancel()
		_, err := a.pool.Exec(ctx, `UPDATE alert_deliveries SET delivered_at = now(), next_attempt_at = NULL, error = '' WHERE id = $1`, m.ID)
		return err
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	result, delay := resultRetried, new(min(max(backoff(m.Attempt), retryAfter), maxDelay))
	if m.Attempt >= maxAttempts {
		result, delay = resultAbandoned, nil
	}
	a.metrics.attempts.WithLabelValues(result).Inc()
	a.log.Warn("the webhook did not take an alert", "alert", m.AlertID, "attempt", m.Attempt, "result", result, "error", failure)
	_, err := a.pool.Exec(ctx, `UPDATE alert_deliveries SET next_attempt_at = now() + $3::interval, error = $4
		WHERE id = $1 AND attempts = $2 AND delivered_at IS NULL`, m.ID, m.Attempt, delay, failure.Error())
	return err
}

// backoff doubles, less up to a tenth so that messages that failed together spread out.
func backoff(attempt int) time.Duration {
	delay := min(firstDelay<<min(attempt-1, 16), maxDelay)
	return delay - rand.N(delay/10) //nolint:gosec // Jitter is no secret.
}
