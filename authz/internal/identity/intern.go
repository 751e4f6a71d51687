package identity

import (
	"encoding/json"
	"hash/maphash"
	"reflect"
	"sync/atomic"
)

// maxSharedBytes bounds what the table itself can keep alive.
const maxSharedBytes = 1536

// shared lets cached tokens hold one copy of what they have in common: claim
// names, issuers, scopes, groups, and whole objects such as a list of roles.
var shared = valueTable{seed: maphash.MakeSeed()}

// valueTable remembers the last JSON value that hashed to each slot. Values that
// recur keep returning to their slots, and the table never grows. Package unique
// takes no maps or slices, and needs a live handle beside each text.
type valueTable struct {
	seed  maphash.Seed
	slots [2048]atomic.Pointer[any]
}

// value returns a value equal to the given one. Neither may be modified afterwards.
func (t *valueTable) value(value any) any {
	if valueFootprint(value) > maxSharedBytes {
		return value
	}
	slot := &t.slots[t.hash(value)%uint64(len(t.slots))]
	if known := slot.Load(); known != nil && reflect.DeepEqual(*known, value) {
		return *known
	}
	slot.Store(new(value))
	return value
}

func (t *valueTable) text(text string) string {
	same, _ := t.value(text).(string)
	return same
}

// hash only picks a slot, so a collision costs memory and nothing else.
func (t *valueTable) hash(value any) (sum uint64) {
	const odd = 31
	switch value := value.(type) {
	case string:
		return maphash.String(t.seed, value)
	case json.Number:
		return maphash.String(t.seed, string(value))
	case []any:
		for _, element := range value {
			sum = (sum + t.hash(element)) * odd
		}
	case map[string]any:
		for name, member := range value {
			sum += maphash.String(t.seed, name)*odd ^ t.hash(member)
		}
	}
	return sum
}
