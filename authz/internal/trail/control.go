package trail

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/authz/internal/dial"
	"github.com/portcullis-authz/portcullis/authz/internal/spool"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// control calls AuditService on a connection of its own, so that a backlog
// never queues ahead of a revocation or a look-up.
type control struct {
	dialer   *dial.Dialer
	identity func() (id, name string)
	watches  *watches

	connection *grpc.ClientConn
	address    string
	// failures counts the calls that have failed in a row.
	failures int
}

// send moves on to the next replica after a failure.
func (c *control) send(ctx context.Context, timeout time.Duration, entries []spool.Entry) error {
	request := &syncv1.DeliverRequest{WatchVersion: c.watches.version()}
	request.SidecarId, request.SidecarName = c.identity()
	for _, entry := range entries {
		request.Batches = append(request.Batches, entry.Data)
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	response, err := c.call(ctx, request)
	if err != nil {
		c.failures++
		c.disconnect()
		return fmt.Errorf("%s: %w", c.address, err)
	}
	c.failures = 0
	c.watches.update(response.GetWatch())
	return nil
}

func (c *control) call(ctx context.Context, request *syncv1.DeliverRequest) (_ *syncv1.DeliverResponse, err error) {
	if c.connection == nil {
		if c.connection, c.address, err = c.dialer.Dial(c.failures); err != nil {
			return nil, err
		}
	}
	return syncv1.NewAuditServiceClient(c.connection).Deliver(ctx, request)
}

func (c *control) failedRounds() int { return c.dialer.Rounds(c.failures) }

func (c *control) disconnect() {
	if c.connection != nil {
		_ = c.connection.Close() // It fails only if closed already.
		c.connection = nil
	}
}
