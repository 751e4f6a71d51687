package syncv1

import (
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"
)

// The beginnings of a record's key.
const (
	UserKeyPrefix     = "u:"
	ResourceKeyPrefix = "r:"
)

// What both sides rely on.
const (
	// HeartbeatInterval is the longest gap between updates while control can read its database.
	HeartbeatInterval = 2 * time.Second
	// SilenceLimit is how long either side waits for the other before it counts as lost.
	SilenceLimit = 10 * time.Second
	// RecordLifetime is how long a record stays in Redis, and how far back a full update's changes go.
	RecordLifetime = 30 * time.Minute
	// MaxLookupKeys is the most keys in one LookupRequest.
	MaxLookupKeys = 500
	// MaxMessageSize is the largest gRPC message from control, in bytes.
	MaxMessageSize = 256 << 20
)

// HashKey stands for a record's key in a Change. A clash only voids one record too many.
func HashKey(key string) uint64 { return xxhash.Sum64String(key) }

// RedisSnapshotKey is where control keeps a serialized Signed with a full Update.
func RedisSnapshotKey(prefix string) string { return prefix + "snapshot" }

// RedisRecordKey is where sidecars share a serialized Signed with a Record.
func RedisRecordKey(prefix, key string) string { return prefix + key }

// Equal reports whether two positions are the same point of the same history.
func (p *Position) Equal(other *Position) bool {
	return p.GetEpoch() == other.GetEpoch() && p.GetRevision() == other.GetRevision() && p.GetMark() == other.GetMark()
}

// ResourceDepth counts the segments of a key from pdp.ResourceKey.
func ResourceDepth(key string) int32 {
	return int32(strings.Count(key, "/")) + 1 //nolint:gosec // A key is far shorter than that.
}
