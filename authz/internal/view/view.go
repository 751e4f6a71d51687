// Package view holds what a sidecar knows of control's state at one position.
package view

import (
	"errors"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// View is the model at one position, and the means to judge a record by it.
// A decision that uses one view and only records that it vouches for is the
// decision that control would make at that position.
type View struct {
	*Core
	// Position keeps its address for as long as it stays the same.
	Position *syncv1.Position
	// Proof is the position as control signed it.
	Proof *syncv1.Signed
	// Confirmed is when control was last known to be at the position.
	Confirmed time.Time

	history *history
}

// Vouches reports whether a record that was right at one position is right at the view's.
func (v *View) Vouches(at *syncv1.Position, key uint64) bool {
	return at == v.Position || at.GetRevision() <= v.Position.GetRevision() && v.history.unchangedSince(at, key)
}

// RecentlyAltered reports whether a change to this very key, other than a user's creation, is still remembered.
func (v *View) RecentlyAltered(key uint64) bool { return v.history.altered(key) }

// Open verifies an update that comes from control or from the sidecar's own
// disk. Both are trusted, so a full update may bring its own keys; the
// signature then shows damage. v may be nil.
func (v *View) Open(signed *syncv1.Signed) (*syncv1.Update, error) {
	update := new(syncv1.Update)
	if err := proto.Unmarshal(signed.GetPayload(), update); err != nil {
		return nil, err
	}
	keys := update.GetCore().GetPublicKeys()
	if keys == nil && v != nil {
		keys = v.PublicKeys
	}
	return update, signed.Open(update, keys)
}

// Next returns the view after an update. v may be nil, and must be the latest of its line.
func (v *View) Next(update *syncv1.Update) (*View, error) {
	if err := v.checkFollows(update); err != nil {
		return nil, err
	}
	next := View{Position: update.GetPosition(), Proof: update.GetProof(), Confirmed: time.UnixMicro(update.GetConfirmedAt())}
	if update.GetCore() == nil {
		next.Core = v.Core
	} else {
		var err error
		if next.Core, err = compileCore(update.GetCore()); err != nil {
			return nil, err
		}
	}
	if update.GetFull() {
		next.history = newHistory(update.GetBase())
	} else if next.history = v.history; len(update.GetChanges()) == 0 {
		next.Position = v.Position
	}
	next.history.extend(update.GetChanges(), next.Confirmed)
	return &next, nil
}

func (v *View) checkFollows(update *syncv1.Update) error {
	base := update.GetBase()
	switch {
	case update.GetFull() && update.GetCore() == nil:
		return errors.New("a full update has no model")
	case !update.GetFull() && (v == nil || !base.Equal(v.Position)):
		return fmt.Errorf("an update follows revision %d, where this sidecar is not", base.GetRevision())
	}
	reached := &syncv1.Position{Epoch: base.GetEpoch(), Revision: base.GetRevision(), Mark: base.GetMark()}
	for _, change := range update.GetChanges() {
		if change.GetRevision() != reached.GetRevision()+1 {
			return fmt.Errorf("an update skips revision %d", reached.GetRevision()+1)
		}
		reached.Revision, reached.Mark = change.GetRevision(), change.GetMark()
	}
	if !reached.Equal(update.GetPosition()) {
		return errors.New("an update's changes do not lead to its position")
	}
	return nil
}
