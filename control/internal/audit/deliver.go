package audit

import (
	"context"
	"encoding/json"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	maxWaitingBytes = 64 << 20
	deliveryTimeout = time.Minute
	// maxSequence keeps sums from overflowing. A sidecar would need nine years at a million a second.
	maxSequence = 1 << 48
)

// Deliver implements the audit service. Whatever the batches hold, it fails only if a later try may succeed.
func (t *Trail) Deliver(ctx context.Context, request *syncv1.DeliverRequest) (*syncv1.DeliverResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, deliveryTimeout)
	defer cancel()
	if len(request.GetBatches()) > 0 {
		size := int64(proto.Size(request))
		if !t.deliveries.TryAcquire(size) {
			t.metrics.deliveryFailures.Inc()
			return nil, status.Error(codes.Unavailable, "too many deliveries are waiting for the database")
		}
		defer t.deliveries.Release(size)
		if err := t.store(ctx, request, false); err != nil {
			t.metrics.deliveryFailures.Inc()
			t.log.Warn("cannot store decisions; the sidecar will send them again", "sidecar", storable(request.GetSidecarName(), maxNameBytes), "error", err)
			return nil, status.Error(codes.Unavailable, "the database did not take the delivery")
		}
	}
	list, err := t.currentWatchList(ctx)
	switch {
	case err != nil && len(request.GetBatches()) == 0:
		return nil, status.Error(codes.Unavailable, "the watch list cannot be read")
	case err != nil || list.GetVersion() == request.GetWatchVersion():
		return &syncv1.DeliverResponse{}, nil
	}
	return &syncv1.DeliverResponse{Watch: list}, nil
}

// batch is a Batch that has been read and repaired.
type batch struct {
	stream     uuid.UUID
	first, end int64
	ending     syncv1.Ending
	records    []readRecord
	tallies    []*syncv1.Tally
	unreadable bool
}

type readRecord struct {
	*syncv1.Decision
	raw      []byte
	repaired bool
}

func readBatch(raw []byte, now time.Time) (_ batch, ok bool) {
	var r repair
	var sent syncv1.Batch
	if !r.unmarshal(raw, &sent) || sent.FirstSequence > sent.EndSequence || sent.EndSequence > maxSequence {
		return batch{}, false
	}
	stream, err := uuid.Parse(sent.Stream)
	b := batch{stream: stream, first: int64(sent.FirstSequence), end: int64(sent.EndSequence), ending: sent.Ending} //nolint:gosec // Checked above.
	for _, raw := range sent.Decisions {
		decision, repaired := readDecision(raw, now)
		if repaired {
			raw, _ = proto.Marshal(decision) // Its texts are valid now.
		}
		if decision != nil {
			b.records = append(b.records, readRecord{decision, raw, repaired})
		}
	}
	b.unreadable = len(b.records) < len(sent.Decisions)
	for _, tally := range sent.Tallies {
		if tally.Count > 0 && tally.Count <= maxSequence {
			r.tally(tally, now)
			b.tallies = append(b.tallies, tally)
		}
	}
	return b, err == nil
}

// delivery is what a request adds to the trail.
type delivery struct {
	records  []readRecord
	tallies  []*syncv1.Tally
	gaps     []Gap
	repeated int
}

// store moves each stream on in the transaction that writes its records, which is what makes them exactly once.
func (t *Trail) store(ctx context.Context, request *syncv1.DeliverRequest, evaluated bool) error {
	started := time.Now()
	if err := t.writes.Acquire(ctx, 1); err != nil {
		return err
	}
	defer t.writes.Release(1)
	var batches []batch
	for _, raw := range request.GetBatches() {
		if b, ok := readBatch(raw, started); ok {
			batches = append(batches, b)
		} else {
			t.metrics.unreadable.Inc() // Its stream's next batch will show the gap.
		}
	}
	t.ensureDaysOf(ctx, batches, started)
	var d delivery
	err := pgx.BeginTxFunc(ctx, t.pool, pgx.TxOptions{BeginQuery: beginWrite}, func(tx pgx.Tx) error {
		streams, err := lockStreams(ctx, tx, request, batches)
		if err != nil {
			return err
		}
		for _, b := range batches {
			streams[b.stream].accept(b, &d, started)
		}
		if err := copyRecords(ctx, tx, d.records, evaluated); err != nil {
			return err
		}
		var writes pgx.Batch
		for _, stream := range streams {
			stream.queueSave(&writes)
		}
		if err := d.queueSave(&writes, evaluated); err != nil {
			return err
		}
		return tx.SendBatch(ctx, &writes).Close()
	})
	if err == nil {
		t.metrics.deliveryDuration.Observe(time.Since(started).Seconds())
		t.report(&d)
	}
	return err
}

func (d *delivery) queueSave(writes *pgx.Batch, evaluated bool) error {
	if len(d.records)+len(d.tallies)+len(d.gaps) == 0 {
		return nil
	}
	for _, gap := range d.gaps {
		writes.Queue(`INSERT INTO audit_gaps (`+gapColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
			gap.NoticedAt, gap.Stream, gap.Sidecar, gap.FirstSequence, gap.EndSequence, gap.Lost, gap.Cause)
	}
	accepted := syncv1.Batch{Decisions: make([][]byte, len(d.records)), Tallies: d.tallies}
	for i, record := range d.records {
		accepted.Decisions[i] = record.raw
	}
	body, err := proto.Marshal(&accepted)
	if err != nil {
		return err
	}
	gaps, err := json.Marshal(d.gaps)
	writes.Queue(`INSERT INTO audit_inbox (evaluated, records, gaps, batch) VALUES ($1, $2, $3, coalesce($4, ''::bytea))`, evaluated, len(d.records), gaps, body)
	return err
}

func (t *Trail) report(d *delivery) {
	t.metrics.stored.Add(float64(len(d.records)))
	t.metrics.repeated.Add(float64(d.repeated))
	for _, record := range d.records {
		if record.repaired {
			t.metrics.repaired.Inc()
		}
	}
	for _, tally := range d.tallies {
		t.metrics.sampled.Add(float64(tally.Count))
	}
	for _, gap := range d.gaps {
		t.metrics.lost.Add(float64(gap.Lost))
		t.log.Warn("the audit trail has a gap", "sidecar", gap.Sidecar, "stream", gap.Stream, "lost", gap.Lost, "cause", gap.Cause)
	}
}
