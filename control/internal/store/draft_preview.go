package store

import (
	"context"
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Side is one of the two models of a Preview.
type Side int

// The sides.
const (
	Stored Side = iota
	Drafted
)

// Preview is the stored model beside a draft of it, both as of one revision. It
// is for one goroutine, and only until the function that was given it returns.
type Preview struct {
	Revision int64
	Summary  DraftSummary
	// Snapshots is by Side. They have no users and no literal resources.
	Snapshots [2]*pdp.Snapshot

	q        Querier
	prefixes prefixSet
	reassign func(*pdp.User) []pdp.Assignment
	// users and resources have the draft's edits, by the key of their record.
	users     map[string]*edit[pdp.User]
	resources map[string]*edits[pdp.Resource]
}

// PreviewRecord is a user or the resource entries of one path, by Side, and nil where a side has none.
type PreviewRecord struct {
	User      [2]*pdp.UserRecord
	Resources [2]*pdp.ResourceRecord
	// Size is in bytes of JSON, as stored.
	Size int
}

func (d *drafting) preview() (*Preview, error) {
	drafted, err := d.compile()
	if err != nil {
		return nil, err
	}
	changes := d.changes()
	d.summary.ChangeCount, d.summary.Counts = len(changes), countChanges(changes)
	p := &Preview{
		Revision: d.tx.state.Revision, Summary: d.summary, Snapshots: [2]*pdp.Snapshot{d.before.snapshot, drafted},
		q: d.tx.Tx, prefixes: newPrefixSet(d.before.ResourcePrefixes), reassign: d.reassign,
		users: map[string]*edit[pdp.User]{}, resources: map[string]*edits[pdp.Resource]{},
	}
	for _, e := range d.users.list {
		p.users[e.name] = e
	}
	for _, e := range d.resources.list {
		if key, literal := pdp.ResourceKey(e.name); literal {
			if p.resources[key] == nil {
				p.resources[key] = &edits[pdp.Resource]{table: resources}
			}
			p.resources[key].list = append(p.resources[key].list, e)
		}
	}
	return p, nil
}

// MayHaveResource is false if neither side has entries under a pdp.ResourceKey.
func (p *Preview) MayHaveResource(key string) bool {
	return p.resources[key] != nil || p.prefixes.covers(key)
}

// Records reads in one round trip what sidecars would look up under these keys.
func (p *Preview) Records(ctx context.Context, keys []string) ([]PreviewRecord, error) {
	_, stored, err := readRecords(ctx, p.q, keys)
	if err != nil {
		return nil, err
	}
	compiled := make([]PreviewRecord, len(keys))
	for i, key := range keys {
		if compiled[i], err = p.compile([2]record{stored[i], p.drafted(key, stored[i])}); err != nil {
			// Not wrapped, because the draft's own entries have been validated.
			return nil, fmt.Errorf("the stored record %q is not valid: %s", key, err.Error())
		}
	}
	return compiled, nil
}

func (p *Preview) drafted(key string, stored record) record {
	if name, isUser := strings.CutPrefix(key, syncv1.UserKeyPrefix); isUser && p.users[name] != nil {
		return record{user: p.users[name].after}
	}
	if path, isResource := strings.CutPrefix(key, syncv1.ResourceKeyPrefix); isResource && p.resources[path] != nil {
		return record{resources: p.resources[path].over(stored.resources)}
	}
	if stored.user != nil && p.reassign != nil {
		user := *stored.user
		user.Roles = p.reassign(stored.user)
		return record{user: &user}
	}
	return stored
}

func (p *Preview) compile(sides [2]record) (compiled PreviewRecord, err error) {
	for side, found := range sides {
		if found.user != nil {
			compiled.User[side], err = p.Snapshots[side].CompileUser(found.user)
		} else if found.resources != nil {
			compiled.Resources[side], err = p.Snapshots[side].CompileResources(found.resources)
		}
		if err != nil {
			return compiled, err
		}
	}
	body, err := sides[Stored].body()
	compiled.Size = len(body)
	return compiled, err
}
