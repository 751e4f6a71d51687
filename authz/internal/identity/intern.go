package identity

import (
	"hash/maphash"
	"sync/atomic"
)

const maxSharedTextBytes = 256

// shared lets cached tokens hold one copy of the texts they have in common:
// claim names, issuers, audiences, scopes and groups.
var shared = textTable{seed: maphash.MakeSeed()}

// textTable remembers the last text that hashed to each slot. Texts that recur
// keep returning to their slots, and the table never grows. Package unique
// would need a live handle beside each text, which costs what sharing saves.
type textTable struct {
	seed  maphash.Seed
	slots [4096]atomic.Value
}

// boxed returns text in an interface, whose box is shared as well.
func (t *textTable) boxed(text string) any {
	if len(text) > maxSharedTextBytes {
		return text
	}
	slot := &t.slots[maphash.String(t.seed, text)%uint64(len(t.slots))]
	if known := slot.Load(); known == text {
		return known
	}
	var box any = text
	slot.Store(box)
	return box
}

func (t *textTable) text(text string) string {
	same, _ := t.boxed(text).(string)
	return same
}
