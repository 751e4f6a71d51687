package records

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sony/gobreaker/v2"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/breaker"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
)

// reconnectGrace is how long after a stream ends look-ups wait for the next, as when replicas restart in turn.
const reconnectGrace = time.Second

// controlLink is the connection of the present stream, or the gap between two.
type controlLink struct {
	// client and breaker are nil in a gap.
	client   syncv1.SyncServiceClient
	breaker  *gobreaker.CircuitBreaker[*syncv1.LookupResponse]
	since    time.Time
	replaced chan struct{}
}

// Connect sends look-ups to a new connection, with a closed breaker. nil says that there is none.
func (c *Cache) Connect(client syncv1.SyncServiceClient) {
	link := &controlLink{client: client, since: time.Now(), replaced: make(chan struct{})}
	if client != nil {
		link.breaker = breaker.New[*syncv1.LookupResponse]("control", c.options.Log)
	} else if !c.Connected() {
		return
	}
	close(c.control.Swap(link).replaced)
}

// Connected reports whether look-ups have a connection to use.
func (c *Cache) Connected() bool { return c.control.Load().client != nil }

var errNoControl = errors.New("there is no connection to control")

func (c *Cache) fromControl(ctx context.Context, key string) (*Record, error) {
	ctx, done := c.observe(ctx, l3)
	var record *Record
	answers, err := c.lookUp(tracing.Onward(ctx), []string{key})
	if err == nil {
		record, err = c.accept(ctx, key, answers[0])
	}
	switch {
	case err == nil:
		done(hit)
	case errors.Is(err, ErrSuperseded):
		done(refused)
	default:
		done(failed)
	}
	return record, err
}

// lookUp tries once more if the stream ends under it, or has only just ended.
func (c *Cache) lookUp(ctx context.Context, keys []string) ([]*syncv1.Signed, error) {
	first := c.control.Load()
	answers, err := c.lookUpBy(ctx, first, keys)
	if err == nil {
		return answers, nil
	}
	if link := c.control.Load(); link.client == nil {
		select {
		case <-link.replaced:
		case <-time.After(reconnectGrace - time.Since(link.since)):
		case <-ctx.Done():
		}
	}
	if next := c.control.Load(); next != first && next.client != nil {
		return c.lookUpBy(ctx, next, keys)
	}
	return nil, err
}

func (c *Cache) lookUpBy(ctx context.Context, link *controlLink, keys []string) ([]*syncv1.Signed, error) {
	if link.client == nil {
		return nil, errNoControl
	}
	response, err := link.breaker.Execute(func() (*syncv1.LookupResponse, error) {
		return link.client.Lookup(ctx, &syncv1.LookupRequest{Keys: keys, Service: c.options.Service})
	})
	if err == nil && len(response.GetRecords()) != len(keys) {
		err = fmt.Errorf("%d records for %d keys", len(response.GetRecords()), len(keys))
	}
	if err != nil {
		return nil, fmt.Errorf("control: %w", err)
	}
	return response.GetRecords(), nil
}

// accept waits for the stream to reach the position of a record from control.
// A newer record with an older model could permit what neither revision does.
func (c *Cache) accept(ctx context.Context, key string, signed *syncv1.Signed) (*Record, error) {
	var unverified syncv1.Record
	if err := proto.Unmarshal(signed.GetPayload(), &unverified); err != nil {
		return nil, err
	}
	v, err := c.options.Views.Await(ctx, unverified.GetReadAt())
	if err != nil {
		return nil, fmt.Errorf("this sidecar is behind control's revision %d: %w", unverified.GetReadAt().GetRevision(), err)
	}
	stored, err := proto.Marshal(signed)
	if err != nil {
		return nil, err
	}
	record, err := open(v, key, stored)
	if err == nil {
		c.shared.share(record)
	}
	return record, err
}
