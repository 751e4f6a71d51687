package resource

import "slices"

// Index finds the patterns that may match a path, at a cost that follows the
// path's length and not the number of patterns. It is a trie of case-folded
// segments, so it never misses a match of either fit, but what it finds must
// still be confirmed by Match. Patterns that it cannot tell apart share a T.
type Index[T any] struct {
	root node[T]
}

type node[T any] struct {
	literal map[string]*node[T]
	// variable takes the segments that start and end with a variable.
	variable *node[T]
	// affixed takes the other mixed segments, by their first and last literal.
	affixed      map[string]*node[T]
	affixLengths []affixLength
	// here has the patterns that end at this node, below those that end in /*.
	here, below *T
}

type affixLength struct{ prefix, suffix int }

// Slot returns the T that Find yields for paths that may match pattern.
func (x *Index[T]) Slot(pattern *Pattern) *T {
	at := &x.root
	for _, segment := range pattern.segments {
		at = at.child(segment)
	}
	if pattern.subtree {
		return ensure(&at.below)
	}
	return ensure(&at.here)
}

func (n *node[T]) child(s segment) *node[T] {
	prefix, suffix := s.literals[0], s.literals[len(s.variables)]
	switch {
	case len(s.variables) == 0:
		return ensureKey(&n.literal, appendFolded(nil, prefix))
	case prefix == "" && suffix == "":
		return ensure(&n.variable)
	}
	if length := (affixLength{len(prefix), len(suffix)}); !slices.Contains(n.affixLengths, length) {
		n.affixLengths = append(n.affixLengths, length)
	}
	return ensureKey(&n.affixed, affixKey(nil, prefix, suffix))
}

// Find appends to found the slots of the patterns that may match path, the
// more literal first.
func (x *Index[T]) Find(found []*T, path []string) []*T {
	return x.root.find(found, path)
}

func (n *node[T]) find(found []*T, path []string) []*T {
	if len(path) > 0 {
		var buffer [64]byte
		text := path[0]
		if n.literal != nil {
			if next := n.literal[string(appendFolded(buffer[:0], text))]; next != nil {
				found = next.find(found, path[1:])
			}
		}
		for _, length := range n.affixLengths {
			if len(text) <= length.prefix+length.suffix {
				continue
			}
			key := affixKey(buffer[:0], text[:length.prefix], text[len(text)-length.suffix:])
			if next := n.affixed[string(key)]; next != nil {
				found = next.find(found, path[1:])
			}
		}
		if n.variable != nil {
			found = n.variable.find(found, path[1:])
		}
	} else if n.here != nil {
		found = append(found, n.here)
	}
	if n.below != nil {
		found = append(found, n.below)
	}
	return found
}

func affixKey(buffer []byte, prefix, suffix string) []byte {
	return appendFolded(append(appendFolded(buffer, prefix), 0), suffix)
}

func ensure[T any](slot **T) *T {
	if *slot == nil {
		*slot = new(T)
	}
	return *slot
}

func ensureKey[T any](children *map[string]*T, key []byte) *T {
	if *children == nil {
		*children = map[string]*T{}
	}
	child := (*children)[string(key)]
	(*children)[string(key)] = ensure(&child)
	return child
}
