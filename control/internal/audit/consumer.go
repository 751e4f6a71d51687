package audit

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	consumerTimeout = 45 * time.Second
	// maxStrikes is how often in a row a consumer may fail before it is passed over.
	maxStrikes = 5
	// maxPasses is how often in a row a consumer is passed over before the fault is taken to be its own, and no delivery's.
	maxPasses = 2
)

// Chunk is a run of deliveries from sidecars, in the order of their arrival and
// not of their time. Every text is valid UTF-8 without NUL, of at most 2,048
// bytes. Times are the sidecars' own, from 1970 to 9998. Consumers share it and must not change it.
type Chunk struct {
	Decisions []*syncv1.Decision
	Tallies   []*syncv1.Tally
	Gaps      []Gap
}

// Consume adds a reader of every chunk. Call it before Run. One chunk is read
// at a time across all replicas, and what consume writes in the transaction
// takes effect exactly once. The transaction may still be rolled back and the
// records offered again, so state outside it cannot be relied on.
func (t *Trail) Consume(name string, consume func(context.Context, pgx.Tx, *Chunk) error) {
	t.digest.consumers = append(t.digest.consumers, &consumer{name: name, consume: consume})
	t.metrics.skipped.WithLabelValues(name)
}

type consumer struct {
	name    string
	consume func(context.Context, pgx.Tx, *Chunk) error
	// strikes count against the chunk that starts with this delivery.
	delivery        int64
	strikes, passes int
}

// turnTo drops the strikes of an earlier delivery, which another replica may have taken.
// A broken consumer gets a single try, so that it costs the others little.
func (c *consumer) turnTo(delivery int64) {
	if delivery == c.delivery {
		return
	}
	c.delivery, c.strikes = delivery, 0
	if c.isBroken() {
		c.strikes = maxStrikes - 1
	}
}

func (c *consumer) isOut() bool    { return c.strikes >= maxStrikes }
func (c *consumer) isBroken() bool { return c.passes >= maxPasses }

// offer counts a strike for a failure that is the consumer's own.
func (t *Trail) offer(ctx context.Context, tx pgx.Tx, c *consumer, chunk *Chunk) error {
	limited, cancel := context.WithTimeout(ctx, consumerTimeout)
	defer cancel()
	err := c.call(limited, tx, chunk)
	if err == nil {
		c.strikes, c.passes = 0, 0
		return nil
	}
	if ctx.Err() == nil && (!mayPass(err) && !tx.Conn().IsClosed() || limited.Err() != nil && t.pool.Ping(ctx) == nil) {
		c.strikes++
	}
	return fmt.Errorf("%s: %w", c.name, err)
}

func (c *consumer) call(ctx context.Context, tx pgx.Tx, chunk *Chunk) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	if err = c.consume(ctx, tx, chunk); err == nil && tx.Conn().PgConn().TxStatus() == 'E' {
		return errors.New("it hid a statement's failure")
	}
	return err
}

// mayPass adds deadlocks, failures to serialize and locks not granted to what makes a database unavailable.
func mayPass(err error) bool {
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return store.IsUnavailable(err) || ok && (strings.HasPrefix(failure.Code, "40") || failure.Code == "55P03")
}
