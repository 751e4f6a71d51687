package usage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// foldLock is "pc-usage" in ASCII. Whoever changes counters holds it for their transaction.
	foldLock int64 = 0x70632d7573616765
	// The digest folds once so many records or chunks wait. Reports fold sooner.
	foldRecords, foldChunks = 400_000, 600
)

// Consume is the trail's consumer. It only queues the chunk's uses, since
// updating a row for each user in each chunk would cost more than storing the records.
func Consume(ctx context.Context, tx pgx.Tx, chunk *audit.Chunk) error {
	if len(chunk.Decisions)+len(chunk.Tallies) == 0 {
		return nil
	}
	uses := usesOf(chunk)
	packed, err := proto.Marshal(&syncv1.Batch{Tallies: uses})
	if err != nil {
		return err
	}
	var due bool
	if err := tx.QueryRow(ctx, `
		WITH begun AS (INSERT INTO usage_history (since) VALUES (now()) ON CONFLICT DO NOTHING),
			queued AS (INSERT INTO usage_pending (records, tallies) SELECT $1::integer, $2::bytea WHERE $1 > 0)
		SELECT CASE WHEN coalesce(sum(records), 0) + $1 >= $3 OR count(*) >= $4 THEN pg_try_advisory_xact_lock($5) ELSE false END
		FROM usage_pending`, len(uses), packed, foldRecords, foldChunks, foldLock).Scan(&due); err != nil || !due {
		return err
	}
	return fold(ctx, tx)
}

// usesOf gives a decision the form of a tally. Of a refusal, only the groups matter.
func usesOf(chunk *audit.Chunk) []*syncv1.Tally {
	uses := make([]*syncv1.Tally, 0, len(chunk.Decisions)+len(chunk.Tallies))
	converted := make([]syncv1.Tally, len(chunk.Decisions))
	for i, d := range chunk.Decisions {
		use := &converted[i]
		use.Minute, use.User, use.Tenant, use.Groups, use.Count = d.GetTime(), d.GetUser(), d.GetTenant(), d.GetGroups(), 1
		switch {
		case d.GetDecision() == string(pdp.Permit):
			use.Role, use.Permission, use.Policy = d.GetRole(), d.GetPermission(), d.GetPolicy()
		case d.GetCode() == string(pdp.CodeApprovalRequired) && d.GetApprovalId() != "":
			// Someone who only ever submits first needs the permission all the same.
			use.Role, use.Permission = d.GetRole(), d.GetPermission()
		case len(use.Groups) == 0:
			continue
		}
		uses = append(uses, use)
	}
	return append(uses, chunk.Tallies...)
}

// Settle folds whatever waits, so that the counters include all that has been digested.
func Settle(ctx context.Context, pool *pgxpool.Pool) error {
	var waiting bool
	if err := pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM usage_pending)`).Scan(&waiting); err != nil || !waiting {
		return err
	}
	return locked(ctx, pool, func(tx pgx.Tx) error { return fold(ctx, tx) })
}

// Prune forgets days, and users, that no window can reach.
func Prune(ctx context.Context, pool *pgxpool.Pool) error {
	oldest := oldestKept(time.Now()).Time()
	return locked(ctx, pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `DELETE FROM usage_days WHERE day < $1`, oldest); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `DELETE FROM usage_users WHERE last_seen < $1`, oldest)
		return err
	})
}

func oldestKept(now time.Time) Minute { return MinuteOf(now).startOfDay() - KeptDays*minutesInDay }

// locked reads committed rows, so that work sees what the lock's last holder wrote.
func locked(ctx context.Context, pool *pgxpool.Pool, work func(pgx.Tx) error) error {
	return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, foldLock); err != nil {
			return err
		}
		return work(tx)
	})
}
