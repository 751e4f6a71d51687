package audit

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	digestInterval = time.Second
	digestTimeout  = 5 * time.Minute
	// A chunk ends with the delivery that takes it past either limit.
	chunkBytes      = 16 << 20
	chunkDeliveries = 10_000
)

// digest is this replica's part in reading the inbox.
type digest struct {
	mutex     sync.Mutex
	consumers []*consumer
	// After a consumer's failure, deliveries up to this id are taken singly, so that it loses only the one at fault.
	singlyUntil int64
}

func (t *Trail) keepDigesting(ctx context.Context) {
	for pause(ctx, digestInterval) {
		if err := t.Digest(ctx); err != nil && ctx.Err() == nil {
			t.metrics.digestFailures.Inc()
			t.log.Warn("the digest of decisions failed, and will be tried again", "error", err)
		}
	}
}

// Digest brings the rollups, every consumer and the live tail up to what has been delivered. Run does so every second.
func (t *Trail) Digest(ctx context.Context) error {
	t.digest.mutex.Lock()
	defer t.digest.mutex.Unlock()
	for {
		if more, err := t.digestChunk(ctx); err != nil || !more {
			return err
		}
	}
}

func (t *Trail) digestChunk(ctx context.Context) (more bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, digestTimeout)
	defer cancel()
	var oldest int64
	var lag float64
	err = t.pool.QueryRow(ctx, `SELECT id, extract(epoch FROM now() - received_at)::float8 FROM audit_inbox
		WHERE position IS NULL ORDER BY id LIMIT 1`).Scan(&oldest, &lag)
	if errors.Is(err, pgx.ErrNoRows) {
		t.metrics.digestLag.Set(0)
		return false, nil
	} else if err != nil {
		return false, err
	}
	t.metrics.digestLag.Set(lag)
	d, limit := &t.digest, chunkDeliveries
	if oldest <= d.singlyUntil {
		limit = 1
	}
	var taken intake
	var passed []*consumer
	err = pgx.BeginTxFunc(ctx, t.pool, pgx.TxOptions{BeginQuery: beginWrite}, func(tx pgx.Tx) (err error) {
		if taken, err = take(ctx, tx, limit); err != nil || len(taken.Decisions)+len(taken.Tallies)+len(taken.Gaps) == 0 {
			return err
		}
		for _, c := range d.consumers {
			if c.turnTo(taken.ids[0]); c.isOut() {
				passed = append(passed, c)
				continue
			}
			if err := t.offer(ctx, tx, c, &taken.Chunk); err != nil {
				if c.strikes == 1 {
					d.singlyUntil = max(d.singlyUntil, slices.Max(taken.ids))
				}
				return err
			}
		}
		return nil
	})
	if err != nil {
		return false, err
	}
	for _, c := range passed {
		if c.passes++; c.isBroken() {
			d.singlyUntil = 0
		}
		t.metrics.skipped.WithLabelValues(c.name).Add(float64(len(taken.Decisions)))
		t.log.Error("a reader of the audit trail keeps failing, and was passed over", "consumer", c.name, "records", len(taken.Decisions))
	}
	return len(taken.ids) == limit || taken.size >= chunkBytes, nil
}

// intake is a chunk with the rows of the inbox that it came from.
type intake struct {
	Chunk
	ids  []int64
	size int
}

// take numbers the oldest deliveries under the digest's lock, so positions are in commit order, which ids are not.
func take(ctx context.Context, tx pgx.Tx, limit int) (in intake, _ error) {
	var position int64
	if err := tx.QueryRow(ctx, `SELECT position FROM audit_digest FOR UPDATE`).Scan(&position); err != nil {
		return in, err
	}
	rows, _ := tx.Query(ctx, `
		WITH waiting AS (
			SELECT id, sum(records) OVER earlier - records AS records_before, sum(size) OVER earlier - size AS bytes_before
			FROM (SELECT id, records, octet_length(batch) AS size FROM audit_inbox WHERE position IS NULL ORDER BY id LIMIT $1) oldest
			WINDOW earlier AS (ORDER BY id)),
		taken AS (
			UPDATE audit_inbox i SET position = $3 + records_before FROM waiting WHERE i.id = waiting.id AND bytes_before < $2
			RETURNING i.id, evaluated, records, gaps, batch)
		SELECT * FROM taken ORDER BY id`, limit, chunkBytes, position)
	var (
		id, records int64
		evaluated   bool
		gaps        []Gap
		body        []byte
	)
	_, err := pgx.ForEachRow(rows, []any{&id, &evaluated, &records, &gaps, &body}, func() error {
		in.ids, in.size, position = append(in.ids, id), in.size+len(body), position+records
		if evaluated {
			return nil
		}
		in.Gaps = append(in.Gaps, gaps...)
		return in.add(body)
	})
	if err != nil {
		return in, err
	}
	_, err = tx.Exec(ctx, `WITH moved AS (UPDATE audit_digest SET position = $1::bigint)
		DELETE FROM audit_inbox WHERE position < $1::bigint AND (position < $1::bigint - $2 OR received_at < now() - $3::interval) AND id <> ALL ($4)`,
		position, tailRecords, tailAge, in.ids)
	return in, err
}

func (c *Chunk) add(body []byte) error {
	var stored syncv1.Batch
	if err := proto.Unmarshal(body, &stored); err != nil {
		return err
	}
	for _, raw := range stored.Decisions {
		decision := new(syncv1.Decision)
		if err := proto.Unmarshal(raw, decision); err != nil {
			return err
		}
		c.Decisions = append(c.Decisions, decision)
	}
	c.Tallies = append(c.Tallies, stored.Tallies...)
	return nil
}
