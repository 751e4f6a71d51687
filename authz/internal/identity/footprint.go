package identity

import "encoding/json"

// Sizes on a 64-bit Go heap, in bytes.
const (
	// entryBytes covers a verifiedToken and its rows in ristretto's three maps.
	entryBytes = 320
	// pairBytes is a string header or an interface.
	pairBytes      = 16
	sliceBytes     = 24
	mapBytes       = 88
	mapSlotBytes   = 36
	slotsPerBucket = 8
)

// footprint estimates the heap that a cached token holds. It errs high, by
// counting values that tokens share, so that cache_size is a true bound.
func (t *verifiedToken) footprint() int64 {
	size := entryBytes + textFootprint(t.token) + textFootprint(t.identity.User) + valueFootprint(map[string]any(t.identity.Claims))
	for _, group := range t.identity.Groups {
		size += pairBytes + textFootprint(group)
	}
	return int64(size)
}

// textFootprint allows for the allocator's rounding.
func textFootprint(text string) int {
	return len(text) + len(text)/16 + 8
}

func valueFootprint(value any) int {
	switch value := value.(type) {
	case string:
		return pairBytes + textFootprint(value)
	case json.Number:
		return pairBytes + textFootprint(string(value))
	case []any:
		size := sliceBytes
		for _, element := range value {
			size += pairBytes + valueFootprint(element)
		}
		return size
	case map[string]any:
		// A map of more than one bucket doubles when it is seven eighths full.
		slots := slotsPerBucket
		for len(value) > slotsPerBucket && len(value) > slots*7/8 {
			slots *= 2
		}
		size := mapBytes + slots*mapSlotBytes
		for name, member := range value {
			size += textFootprint(name) + valueFootprint(member)
		}
		return size
	default:
		return 0
	}
}
