package replay

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
)

// Together these hold one of the trail's pages.
const (
	batchSize    = 1000
	batchesAhead = 10
)

// readAhead is the trail's Scan, but Postgres fetches the next records while visit, on the caller's goroutine, decides these.
func (r *Replayer) readAhead(ctx context.Context, filter audit.Filter, limit int, visit func(*syncv1.Decision) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	batches := make(chan []*syncv1.Decision, batchesAhead)
	var reader errgroup.Group
	reader.Go(func() error {
		defer close(batches)
		var batch []*syncv1.Decision
		send := func() error {
			select {
			case batches <- batch:
				batch = make([]*syncv1.Decision, 0, batchSize)
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		err := r.trail.Scan(ctx, filter, limit, func(record *syncv1.Decision) error {
			if batch = append(batch, record); len(batch) < batchSize {
				return nil
			}
			return send()
		})
		if err != nil {
			return err
		}
		return send()
	})
	for batch := range batches {
		for _, record := range batch {
			if err := visit(record); err != nil {
				return err
			}
		}
	}
	return reader.Wait()
}
