package auditing

import (
	"context"
	"log"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// How the records are delivered.
const (
	Senders   = 4
	BatchSize = 1_000
)

const progressEvery = 500 * BatchSize

// Ingest counts from the first call of Deliver.
type Ingest struct {
	// Delivered ends with the last answer, and Digested when the inbox is empty too.
	Delivered, Digested time.Duration
	// Bytes is how much the database grew.
	Bytes int64
}

func (b *bench) measureIngest(ctx context.Context) (*Ingest, error) {
	encoded, err := templates(b.workload)
	if err != nil {
		return nil, err
	}
	before, err := b.stack.DatabaseBytes(ctx)
	if err != nil {
		return nil, err
	}

	var next atomic.Int64
	group, sending := errgroup.WithContext(ctx)
	start := time.Now()
	for range Senders {
		group.Go(func() error { return b.sendStream(sending, encoded, &next) })
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	result := &Ingest{Delivered: time.Since(start)}
	if err := b.stack.AwaitDigest(ctx); err != nil {
		return nil, err
	}
	result.Digested = time.Since(start)

	if err := b.stack.AwaitTrail(ctx, int64(b.Records)); err != nil {
		return nil, err
	}
	after, err := b.stack.DatabaseBytes(ctx)
	result.Bytes = after - before
	return result, err
}

// sendStream acts as one sidecar. It takes a batch of record numbers from next until none is left.
func (b *bench) sendStream(ctx context.Context, encoded [][]byte, next *atomic.Int64) error {
	connection, err := b.stack.DialControl()
	if err != nil {
		return err
	}
	defer connection.Close()
	client, sidecar := syncv1.NewAuditServiceClient(connection), uuid.NewString()
	batch := &syncv1.Batch{Stream: uuid.NewString()}
	for batch.GetEnding() == syncv1.Ending_ENDING_UNSPECIFIED {
		first := int(next.Add(BatchSize)) - BatchSize
		if first > 0 && first < b.Records && first%progressEvery == 0 {
			log.Printf("delivered %d of %d records", first, b.Records)
		}
		batch.Decisions = batch.Decisions[:0]
		for number := first; number < min(first+BatchSize, b.Records); number++ {
			record, err := stamp(encoded[number%len(encoded)], b.timeOf(number))
			if err != nil {
				return err
			}
			batch.Decisions = append(batch.Decisions, record)
		}
		batch.FirstSequence = batch.GetEndSequence()
		batch.EndSequence += uint64(len(batch.GetDecisions()))
		if first+BatchSize >= b.Records {
			batch.Ending = syncv1.Ending_ENDING_STOPPED
		}
		serialized, err := proto.Marshal(batch)
		if err != nil {
			return err
		}
		if _, err := client.Deliver(ctx, &syncv1.DeliverRequest{SidecarId: sidecar, SidecarName: "bench", Batches: [][]byte{serialized}}); err != nil {
			return err
		}
	}
	return nil
}

// timeOf spreads the records evenly over the span.
func (b *bench) timeOf(number int) time.Time {
	return b.oldest.Add(b.Span / time.Duration(b.Records) * time.Duration(number))
}
