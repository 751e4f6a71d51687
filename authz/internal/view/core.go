package view

import (
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Core is the compiled part of a view that changes only with the model.
type Core struct {
	Snapshot *pdp.Snapshot
	// Generation tells which snapshot a record was compiled for, without keeping that alive.
	Generation uint64
	// EmergencyUsers are at hand whatever else is down.
	EmergencyUsers map[string]*pdp.UserRecord
	PublicKeys     [][]byte

	resourcePrefixes map[resourcePrefix]bool
}

type resourcePrefix struct {
	prefix string
	depth  int32
}

var generations atomic.Uint64

func compileCore(source *syncv1.Core) (*Core, error) {
	snapshot, err := pdp.Load(source.GetModel())
	if err != nil {
		return nil, fmt.Errorf("the model does not load; is this sidecar older than control? %w", err)
	}
	core := &Core{
		Snapshot: snapshot, Generation: generations.Add(1), PublicKeys: source.GetPublicKeys(),
		EmergencyUsers: map[string]*pdp.UserRecord{}, resourcePrefixes: map[resourcePrefix]bool{},
	}
	for _, body := range source.GetEmergencyUsers() {
		name, record, err := core.CompileUser(body)
		if err != nil {
			return nil, fmt.Errorf("an emergency user does not load: %w", err)
		}
		core.EmergencyUsers[name] = record
	}
	for _, covering := range source.GetResourcePrefixes() {
		core.resourcePrefixes[resourcePrefix{covering.GetPrefix(), covering.GetDepth()}] = true
	}
	return core, nil
}

// CompileUser reads a user's record. An unknown key is an error, as it could be a limit that this version would miss.
func (c *Core) CompileUser(body []byte) (name string, record *pdp.UserRecord, err error) {
	var user pdp.User
	if err := c.Snapshot.Unmarshal(body, &user); err != nil {
		return "", nil, err
	}
	record, err = c.Snapshot.CompileUser(&user)
	return user.Username, record, err
}

// CompileResources reads a resource's record.
func (c *Core) CompileResources(body []byte) (*pdp.ResourceRecord, error) {
	var entries []pdp.Resource
	if err := c.Snapshot.Unmarshal(body, &entries); err != nil {
		return nil, err
	}
	return c.Snapshot.CompileResources(entries)
}

// HasResources reports whether any resource record exists.
func (c *Core) HasResources() bool { return len(c.resourcePrefixes) > 0 }

// MayHaveResource is false for a key that is sure to have no record.
func (c *Core) MayHaveResource(key string) bool {
	// Lower-casing can make a pattern's 4,096 bytes half as long again.
	const longestKey = 6144
	depth := syncv1.ResourceDepth(key)
	for end := 0; len(key) <= longestKey; {
		if c.resourcePrefixes[resourcePrefix{key[:end], depth}] {
			return true
		}
		slash := strings.IndexByte(key[end:], '/')
		if slash < 0 {
			break
		}
		end += slash + 1
	}
	return false
}
