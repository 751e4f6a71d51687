package records

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// refreshAge is when a record in use is read again, to keep it in Redis and
// inside the window of known changes. Freshness does not depend on it.
const refreshAge = 5 * time.Minute

// Record is a verified user or resource record, or a verified absence.
type Record struct {
	key  string
	hash uint64
	// stored is the serialized Signed, for Redis and the disk.
	stored   []byte
	body     []byte
	issuedAt time.Time
	// rightAt is the latest position at which the record is known to be right.
	rightAt   atomic.Pointer[syncv1.Position]
	compiled  atomic.Pointer[compiled]
	refreshAt atomic.Int64
}

type compiled struct {
	generation uint64
	user       *pdp.UserRecord
	resources  *pdp.ResourceRecord
	err        error
}

// ErrSuperseded is for a genuine record that the view cannot vouch for.
var ErrSuperseded = errors.New("the record is older than its last change, or from another history")

// open takes nothing on trust: not the signer, nor the key that it was stored under, nor its age.
func open(v *view.View, key string, stored []byte) (*Record, error) {
	var signed syncv1.Signed
	var content syncv1.Record
	if err := proto.Unmarshal(stored, &signed); err != nil {
		return nil, err
	}
	if err := signed.Open(&content, v.PublicKeys); err != nil {
		return nil, err
	}
	if key != "" && content.GetKey() != key {
		return nil, errors.New("the record is another key's")
	}
	record := &Record{key: content.GetKey(), hash: syncv1.HashKey(content.GetKey()), stored: stored, body: content.GetBody()}
	record.issuedAt = time.UnixMicro(content.GetIssuedAt())
	record.rightAt.Store(content.GetReadAt())
	// The spread keeps records that came together from being refreshed together.
	record.refreshAt.Store(record.issuedAt.Add(refreshAge + rand.N(time.Minute)).UnixMicro()) //nolint:gosec // It guards nothing.
	if !record.Fits(v, record.key) {
		return nil, ErrSuperseded
	}
	return record, nil
}

// Fits reports whether this is the key's record, and right at the view's position.
func (r *Record) Fits(v *view.View, key string) bool {
	return r.key == key && r.rightFor(v)
}

func (r *Record) rightFor(v *view.View) bool {
	at := r.rightAt.Load()
	if at == v.Position {
		return true
	}
	if !v.Vouches(at, r.hash) {
		return false
	}
	r.rightAt.CompareAndSwap(at, v.Position)
	return true
}

// User returns nil for a user who is not in the directory.
func (r *Record) User(v *view.View) (*pdp.UserRecord, error) {
	c := r.compiledFor(v)
	return c.user, c.err
}

// Resources returns nil for a key that has no entries.
func (r *Record) Resources(v *view.View) (*pdp.ResourceRecord, error) {
	c := r.compiledFor(v)
	return c.resources, c.err
}

var absent compiled

func (r *Record) compiledFor(v *view.View) *compiled {
	if len(r.body) == 0 {
		return &absent
	}
	if c := r.compiled.Load(); c != nil && c.generation == v.Generation {
		return c
	}
	c := &compiled{generation: v.Generation}
	if strings.HasPrefix(r.key, syncv1.UserKeyPrefix) {
		_, c.user, c.err = v.CompileUser(r.body)
	} else {
		c.resources, c.err = v.CompileResources(r.body)
	}
	if c.err != nil {
		c.err = fmt.Errorf("the record does not load; is this sidecar older than control? %w", c.err)
	}
	r.compiled.Store(c)
	return c
}

// footprint estimates the record's bytes in memory. Compiled, a body takes up to three times its text.
func (r *Record) footprint() int64 {
	const fixed = 400
	return int64(fixed + len(r.key) + len(r.stored) + 4*len(r.body))
}
