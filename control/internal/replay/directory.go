package replay

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// directoryBytes holds about 250,000 users with a few roles each.
	directoryBytes = 96 << 20
	// recordOverhead is roughly what a record takes beyond its key and its JSON.
	recordOverhead = 250
)

// directory keeps the users and resource records that a replay has needed, and notes those that it lacks.
type directory struct {
	preview   *store.Preview
	users     map[string][2]*pdp.UserRecord
	resources map[string][2]*pdp.ResourceRecord
	sources   [2]resourceSource
	// size is an estimate, in bytes.
	size, maxSize int
	wanted        map[string]bool
	// lacked is set whenever something asked for is not at hand.
	lacked bool
}

func newDirectory(preview *store.Preview, maxSize int) *directory {
	d := &directory{
		preview: preview, maxSize: maxSize, wanted: map[string]bool{},
		users: map[string][2]*pdp.UserRecord{}, resources: map[string][2]*pdp.ResourceRecord{},
	}
	d.sources = [2]resourceSource{{d, store.Stored}, {d, store.Drafted}}
	return d
}

func (d *directory) user(name string) [2]*pdp.UserRecord {
	found, known := d.users[name]
	if !known && name != "" {
		d.wanted[syncv1.UserKeyPrefix+name], d.lacked = true, true
	}
	return found
}

type resourceSource struct {
	*directory
	side store.Side
}

func (s *resourceSource) Resource(key string) (*pdp.ResourceRecord, bool) {
	if !s.preview.MayHaveResource(key) {
		return nil, true
	}
	found, known := s.resources[key]
	if !known {
		s.wanted[syncv1.ResourceKeyPrefix+key], s.lacked = true, true
	}
	return found[s.side], known
}

// load reads all that has been lacked.
func (d *directory) load(ctx context.Context) error {
	keys := slices.Sorted(maps.Keys(d.wanted))
	clear(d.wanted)
	records, err := d.preview.Records(ctx, keys)
	for i, record := range records {
		d.size += len(keys[i]) + record.Size + recordOverhead
		if name, isUser := strings.CutPrefix(keys[i], syncv1.UserKeyPrefix); isUser {
			d.users[name] = record.User
		} else {
			d.resources[strings.TrimPrefix(keys[i], syncv1.ResourceKeyPrefix)] = record.Resources
		}
	}
	return err
}

// trim starts afresh once the directory is full.
func (d *directory) trim() {
	if d.size > d.maxSize {
		clear(d.users)
		clear(d.resources)
		d.size = 0
	}
}
