package feed

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	maxKeyLength     = 8 << 10
	maxQueuedLookups = 2000
	lookupTimeout    = 5 * time.Second
)

var errOverloaded = status.Error(codes.ResourceExhausted, "too many look-ups are waiting")

// Lookup reads and signs records.
func (s service) Lookup(ctx context.Context, request *syncv1.LookupRequest) (*syncv1.LookupResponse, error) {
	start := time.Now()
	response, err := s.lookUp(ctx, request)
	result := "ok"
	switch status.Code(err) {
	case codes.OK:
		s.metrics.records.Add(float64(len(response.Records)))
		s.metrics.lookupDuration.Observe(time.Since(start).Seconds())
	case codes.InvalidArgument:
		result = "invalid"
	case codes.ResourceExhausted:
		result = "overloaded"
	default:
		s.log.Debug("a look-up failed", "error", err)
		result, err = "error", errNoDatabase
	}
	s.metrics.lookups.WithLabelValues(result).Inc()
	return response, err
}

func (f *Feed) lookUp(ctx context.Context, request *syncv1.LookupRequest) (*syncv1.LookupResponse, error) {
	keys := request.GetKeys()
	if len(keys) > syncv1.MaxLookupKeys {
		return nil, status.Errorf(codes.InvalidArgument, "%d keys in one look-up; the limit is %d", len(keys), syncv1.MaxLookupKeys)
	}
	for _, key := range keys {
		if len(key) > maxKeyLength {
			return nil, status.Errorf(codes.InvalidArgument, "a key of %d bytes; the limit is %d", len(key), maxKeyLength)
		}
	}
	if !f.lookups.admit() {
		return nil, errOverloaded
	}
	defer f.lookups.leave()
	found, err := f.shareRecords(ctx, keys)
	if err != nil {
		return nil, err
	}
	for _, key := range found.existing {
		f.recent.note(request.GetService(), key)
	}
	return &syncv1.LookupResponse{Records: found.signed}, nil
}

// records answers a look-up. Calls may share it.
type records struct {
	signed []*syncv1.Signed
	// existing are the keys that have a body.
	existing []string
}

// shareRecords gives one read to the sidecars that ask for a key together, as
// they do when it changes. Only calls under the same view share, so none gets
// a record older than what its stream has been sent.
func (f *Feed) shareRecords(ctx context.Context, keys []string) (records, error) {
	current := f.hub.current()
	if len(keys) != 1 || current == nil {
		return f.signRecords(ctx, keys)
	}
	flight := fmt.Sprintf("%s %d %s", current.position.Epoch, current.position.Revision, keys[0])
	// The read outlives a caller that gives up, and that caller stays counted until it ends.
	found, err, _ := f.flights.Do(flight, func() (any, error) { return f.signRecords(context.WithoutCancel(ctx), keys) })
	return found.(records), err
}

func (f *Feed) signRecords(ctx context.Context, keys []string) (records, error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	position, bodies, signer, err := f.readRecords(ctx, keys)
	if err != nil {
		return records{}, err
	}
	found, issuedAt := records{signed: make([]*syncv1.Signed, len(keys))}, time.Now().UnixMicro()
	for i, key := range keys {
		found.signed[i], err = syncv1.Sign(&syncv1.Record{Key: key, ReadAt: position, Body: bodies[i], IssuedAt: issuedAt}, signer)
		if err != nil {
			return records{}, err
		}
		if len(bodies[i]) > 0 {
			found.existing = append(found.existing, key)
		}
	}
	return found, nil
}

// readRecords also finds the key that signs records at their position. Usually
// that is the latest view's position. Otherwise a view from before the read
// and one from after it must agree, which also rules out a restore between.
func (f *Feed) readRecords(ctx context.Context, keys []string) (position *syncv1.Position, bodies [][]byte, signer ed25519.PrivateKey, err error) {
	before := f.hub.current()
	if before == nil || f.polls.failing() {
		// A half-loaded dump can answer queries, wrongly.
		if before, err = f.refresh(ctx); err != nil {
			return nil, nil, nil, err
		}
	}
	for range 3 {
		err = f.lookups.run(ctx, func() error {
			at, read, err := f.store.ReadRecords(ctx, keys)
			position, bodies = &syncv1.Position{Epoch: at.Epoch, Revision: at.Revision, Mark: at.Mark}, read
			return err
		})
		if err != nil || position.Equal(before.position) {
			return position, bodies, before.keys[0], err
		}
		after := f.hub.current()
		if !position.Equal(after.position) {
			if after, err = f.refresh(ctx); err != nil {
				return nil, nil, nil, err
			}
		}
		between := precedes(before.position, position) && precedes(position, after.position)
		if position.Equal(after.position) || between && before.keys[0].Equal(after.keys[0]) {
			return position, bodies, after.keys[0], nil
		}
		before = after
	}
	return nil, nil, nil, errors.New("the epoch or the signing key keeps changing")
}

func precedes(earlier, later *syncv1.Position) bool {
	return earlier.Epoch == later.Epoch && earlier.Revision < later.Revision
}
