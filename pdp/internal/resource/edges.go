package resource

// edgeKey has the parent in full, so that a clash of hashes can join two
// siblings but never make a cycle.
type edgeKey struct {
	hash   uint64
	parent uint32
}

type edge struct {
	hash uint64
	// child is zero in a free place.
	parent, child uint32
}

// edgeTable is an open-addressed table, at most half full. A Go map would
// hash again and reach its entry through three pointers.
type edgeTable struct {
	places []edge
	used   int
}

func (t *edgeTable) place(key edgeKey) *edge {
	mask := uint64(len(t.places) - 1) //nolint:gosec // The table is not empty.
	for i := key.hash; ; i++ {
		if e := &t.places[i&mask]; e.child == 0 || e.hash == key.hash && e.parent == key.parent {
			return e
		}
	}
}

// get must follow an add.
func (t *edgeTable) get(key edgeKey) uint32 { return t.place(key).child }

// add returns the key's child, which the caller sets if it is zero.
func (t *edgeTable) add(key edgeKey) *uint32 {
	if 2*t.used >= len(t.places) {
		old := t.places
		t.places = make([]edge, max(8, 2*len(old)))
		for _, e := range old {
			if e.child != 0 {
				*t.place(edgeKey{e.hash, e.parent}) = e
			}
		}
	}
	e := t.place(key)
	if e.child == 0 {
		e.hash, e.parent = key.hash, key.parent
		t.used++
	}
	return &e.child
}
