package feed

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/feed/downgrade"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// view is the database at one position, as one poll saw it. It never changes.
type view struct {
	position    *syncv1.Position
	proof       *syncv1.Signed
	confirmedAt time.Time
	keys        keyring
	core        *syncv1.Core
	window      window
	// step leads here from the view before, by changes. It is nil if there is a gap between them.
	step    *syncv1.Signed
	changes []*syncv1.Change
	// full signs the full update when the first stream needs it.
	full func() (*syncv1.Signed, error)
	// standIn and standInFull are core and full for a sidecar of an earlier model format.
	standIn     func() downgrade.StandIn
	standInFull func() (*syncv1.Signed, error)
}

func readView(ctx context.Context, tx pgx.Tx, now *head, previous *view, confirmedAt time.Time) (next *view, err error) {
	next = &view{position: now.position, confirmedAt: confirmedAt}
	next.full = sync.OnceValues(func() (*syncv1.Signed, error) { return syncv1.Sign(next.fullUpdate(), next.keys...) })
	next.standInFull = sync.OnceValues(func() (*syncv1.Signed, error) { return syncv1.Sign(next.standInUpdate(), next.keys...) })
	follows := previous != nil && previous.position.Epoch == now.position.Epoch
	coreChanged := !follows || now.coreRevision > previous.position.Revision
	if coreChanged {
		if next.core, next.keys, err = readCore(ctx, tx); err != nil {
			return nil, err
		}
		core := next.core // Not next, which later views would then keep alive.
		next.standIn = sync.OnceValue(func() downgrade.StandIn { return downgrade.Core(core) })
	} else {
		next.core, next.keys, next.standIn = previous.core, previous.keys, previous.standIn
	}
	if follows && previous.position.Equal(now.position) {
		next.proof = previous.proof
	} else if next.proof, err = syncv1.Sign(now.position, next.keys...); err != nil {
		return nil, err
	}

	if follows {
		if next.changes, follows, err = readChangesAfter(ctx, tx, previous.position, now.position); err != nil {
			return nil, err
		}
	}
	if !follows {
		next.window, err = readWindow(ctx, tx, now)
		return next, err
	}
	next.window = previous.window.extend(next.changes).trim(now.clock)
	update := &syncv1.Update{
		Position: next.position, Proof: next.proof, Base: previous.position, Changes: next.changes, ConfirmedAt: confirmedAt.UnixMicro(),
	}
	if coreChanged {
		update.Core = next.core
	}
	next.step, err = syncv1.Sign(update, next.keys.bridgedFrom(previous.keys)...)
	return next, err
}

func (v *view) fullUpdate() *syncv1.Update {
	return &syncv1.Update{
		Position: v.position, Proof: v.proof, Full: true, Base: v.window.base, Changes: v.window.changes,
		Core: v.core, ConfirmedAt: v.confirmedAt.UnixMicro(),
	}
}

func (v *view) standInUpdate() *syncv1.Update {
	update := v.fullUpdate()
	update.Core = v.standIn().Core
	return update
}

// fullFor returns the full update for a sidecar that trusts those keys.
func (v *view) fullFor(trusted keyring, outdated bool) (*syncv1.Signed, error) {
	shared, update := v.full, v.fullUpdate
	if outdated {
		shared, update = v.standInFull, v.standInUpdate
	}
	if v.keys.verifiesUnder(trusted) {
		return shared()
	}
	return syncv1.Sign(update(), v.keys.bridgedFrom(trusted)...)
}

func readCore(ctx context.Context, tx pgx.Tx) (*syncv1.Core, keyring, error) {
	keys, err := readKeyring(ctx, tx)
	if err != nil {
		return nil, nil, err
	}
	source, err := store.ReadCore(ctx, tx)
	if err != nil {
		return nil, nil, fmt.Errorf("reading the model: %w", err)
	}
	core := &syncv1.Core{PublicKeys: keys.public()}
	if core.Model, err = json.Marshal(source.Model); err != nil {
		return nil, nil, err
	}
	for _, user := range source.EmergencyUsers {
		body, err := json.Marshal(user)
		if err != nil {
			return nil, nil, err
		}
		core.EmergencyUsers = append(core.EmergencyUsers, body)
	}
	for _, covered := range source.ResourcePrefixes {
		core.ResourcePrefixes = append(core.ResourcePrefixes, &syncv1.ResourcePrefix{Prefix: covered.Prefix, Depth: covered.Depth})
	}
	return core, keys, nil
}
