package tripwire

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	codeFailOpen   = "fail_open"
	reviewsPerStep = 500
	// reviewLock is "failopen" in ASCII.
	reviewLock int64 = 0x6661696c6f70656e
)

// queueReviews only copies, so that deciding neither slows the digest nor can fail it.
func queueReviews(ctx context.Context, tx pgx.Tx, decisions []*syncv1.Decision) error {
	var rows [][]any
	for _, d := range decisions {
		if d.Code != codeFailOpen {
			continue
		}
		record, err := proto.Marshal(d)
		if err != nil {
			return err
		}
		rows = append(rows, []any{[16]byte(idOf(d)), time.UnixMicro(d.Time), d.User, d.Tenant, d.Service, d.Resource, d.Action, record})
	}
	if len(rows) == 0 {
		return nil
	}
	columns := []string{"decision_id", "time", "username", "tenant", "service", "resource", "action", "record"}
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"fail_open_reviews"}, columns, pgx.CopyFromRows(rows))
	return err
}

func idOf(d *syncv1.Decision) (id uuid.UUID) {
	copy(id[:], d.Id)
	return id
}

// reviewFailOpen decides some queued records again. It holds no lock meanwhile:
// replicas may decide the same ones, but only the first to store an outcome raises it.
func (t *Tripwires) reviewFailOpen(ctx context.Context) (more bool, _ error) {
	var (
		ids     []int64
		records []*syncv1.Decision
		id      int64
		encoded []byte
	)
	rows, _ := t.pool.Query(ctx, `SELECT id, record FROM fail_open_reviews WHERE outcome = 'pending' ORDER BY id LIMIT $1`, reviewsPerStep)
	_, err := pgx.ForEachRow(rows, []any{&id, &encoded}, func() error {
		record := new(syncv1.Decision)
		ids, records = append(ids, id), append(records, record)
		return proto.Unmarshal(encoded, record)
	})
	if err != nil || len(ids) == 0 {
		return false, err
	}
	outcomes, err := t.replayer.DecideAgain(ctx, records)
	if err != nil {
		return false, err
	}
	return len(ids) == reviewsPerStep, pgx.BeginTxFunc(ctx, t.pool, bounded, func(tx pgx.Tx) error {
		// The lock puts replicas in turn, since each takes the rows of many alerts in its own order.
		var lastChange int64
		if err := tx.QueryRow(ctx, `SELECT mark, pg_advisory_xact_lock($1) FROM state`, reviewLock).Scan(&lastChange, nil); err != nil {
			return err
		}
		reviews := make([]Review, len(ids))
		for i, record := range records {
			reviews[i] = reviewOf(record, outcomes[i], lastChange)
		}
		stored, err := storeReviews(ctx, tx, ids, reviews)
		if err != nil {
			return err
		}
		return t.raiseReviews(ctx, tx, stored)
	})
}

// reviewOf takes the time of the latest revision, in microseconds. A revision that
// the sidecar merely lacked is no change: the request should have been held to it.
func reviewOf(d *syncv1.Decision, again replay.Outcome, lastChange int64) Review {
	r := Review{
		DecisionID: idOf(d).String(), Time: time.UnixMicro(d.Time).UTC(), User: d.User, Tenant: d.Tenant, Service: d.Service, Resource: d.Resource, Action: d.Action,
		Outcome: Refused, Code: string(again.Decision.Code), Reason: again.Decision.Reason,
		Revision: again.Revision, ModelChanged: again.Revision != d.Revision && lastChange > d.Time,
	}
	if again.Unrecorded != "" {
		r.Outcome, r.Code, r.Reason = Undecided, "", fmt.Sprintf("the record lacks %.200s", again.Unrecorded)
	} else if again.Decision.Verdict == pdp.Permit {
		r.Outcome = Permitted
	}
	return r
}

// storeReviews returns those that no other replica had stored.
func storeReviews(ctx context.Context, tx pgx.Tx, ids []int64, reviews []Review) ([]Review, error) {
	var (
		outcomes, codes, reasons []string
		changed                  []bool
	)
	for _, r := range reviews {
		outcomes, codes, reasons, changed = append(outcomes, string(r.Outcome)), append(codes, r.Code), append(reasons, r.Reason), append(changed, r.ModelChanged)
	}
	rows, _ := tx.Query(ctx, `UPDATE fail_open_reviews r
		SET outcome = given.outcome, code = given.code, reason = given.reason, model_changed = changed, revision = $6, reviewed_at = now(), record = NULL
		FROM unnest($1::bigint[], $2::text[], $3::text[], $4::text[], $5::boolean[]) WITH ORDINALITY AS given (id, outcome, code, reason, changed, place)
		WHERE r.id = given.id AND r.record IS NOT NULL RETURNING place`, ids, outcomes, codes, reasons, changed, reviews[0].Revision)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (Review, error) {
		var place int
		if err := row.Scan(&place); err != nil {
			return Review{}, err
		}
		return reviews[place-1], nil
	})
}

// raiseReviews raises each key once, with its count and its latest request.
func (t *Tripwires) raiseReviews(ctx context.Context, tx pgx.Tx, reviews []Review) error {
	var keys []string
	grouped := map[string]alert.Alert{}
	for i := range reviews {
		if reviews[i].Outcome == Permitted {
			continue
		}
		next := reviews[i].alert()
		if earlier, ok := grouped[next.Key]; ok {
			next = merge(earlier, next)
		} else {
			keys = append(keys, next.Key)
		}
		grouped[next.Key] = next
	}
	for _, key := range keys {
		if err := t.alerts.Raise(ctx, tx, grouped[key]); err != nil {
			return err
		}
	}
	return nil
}

func merge(a, b alert.Alert) alert.Alert {
	if b.At.Before(a.At) {
		a, b = b, a
	}
	if a.Since.Before(b.Since) {
		b.Since = a.Since
	}
	b.Count, b.User = a.Count+b.Count, common(a.User, b.User)
	return b
}

func (r *Review) alert() alert.Alert {
	who := "an anonymous caller"
	if r.User != "" {
		who = fmt.Sprintf("%.80q", r.User)
	}
	a := alert.Alert{User: r.User, Tenant: r.Tenant, Service: r.Service, Details: r, At: r.Time, Since: r.Time, Count: 1}
	if r.Outcome == Refused {
		a.Kind, a.Severity, a.Urgent = KindFailOpenRefused, alert.High, true
		a.Key = fmt.Sprintf("%s %q %q %q", r.Outcome, r.Tenant, r.Service, r.User)
		a.Summary = fmt.Sprintf("Failing open let %s %.20s %.200q, which should have been refused (%s)", who, r.Action, r.Resource, r.Code)
	} else {
		a.Kind, a.Severity = KindFailOpenUndecided, alert.Medium
		a.Key = fmt.Sprintf("%s %q %q", r.Outcome, r.Tenant, r.Service)
		a.Summary = fmt.Sprintf("Failing open let %s %.20s %.200q, which cannot be decided again: %s", who, r.Action, r.Resource, r.Reason)
	}
	if r.ModelChanged {
		a.Summary += ". The model has changed since the request"
	}
	return a
}
