package resource

import (
	"math/bits"
	"slices"
)

// Index finds the patterns that may match a path, at a cost that follows the
// path's length and not the number of patterns. It is a trie of case-folded
// segments, so it never misses a match of either fit, but what it finds must
// still be confirmed by Match. Patterns that it cannot tell apart share a T.
//
// Since matches are confirmed, an edge needs only a hash of its text. That
// lets the whole trie lie in a few arrays, which stay in the processor's cache.
type Index[T any] struct {
	// nodes[0] is the root, so elsewhere zero means no node.
	nodes []node
	edges edgeTable
	// affixes and slots are counted from 1 by the nodes.
	affixes [][]affixLength
	slots   []T
}

type node struct {
	// variable takes the segments that start and end with a variable. Other
	// mixed segments go by their first and last literal, whose lengths are in affixes.
	variable, affixes uint32
	// here has the patterns that end at this node, below those that end in /*.
	here, below uint32
	hasLiterals bool
}

type affixLength struct{ prefix, suffix int }

// Slot returns the T that Find yields for paths that may match pattern. The
// pointer is valid until the next call.
func (x *Index[T]) Slot(pattern *Pattern) *T {
	if x.nodes == nil {
		x.nodes = make([]node, 1)
	}
	var at uint32
	for _, segment := range pattern.segments {
		at = x.child(at, segment)
	}
	slot := &x.nodes[at].here
	if pattern.subtree {
		slot = &x.nodes[at].below
	}
	return extend(&x.slots, slot)
}

// extend returns the element that number counts to, after adding one if number is zero.
func extend[T any](list *[]T, number *uint32) *T {
	if *number == 0 {
		*list = append(*list, *new(T))
		*number = uint32(len(*list)) //nolint:gosec // No model has four billion patterns.
	}
	return &(*list)[*number-1]
}

func (x *Index[T]) child(parent uint32, s segment) uint32 {
	n, prefix, suffix := &x.nodes[parent], s.literals[0], s.literals[len(s.variables)]
	var child *uint32
	switch {
	case len(s.variables) == 0:
		n.hasLiterals, child = true, x.edges.add(literalKey(parent, prefix))
	case prefix == "" && suffix == "":
		child = &n.variable
	default:
		if lengths, length := extend(&x.affixes, &n.affixes), (affixLength{len(prefix), len(suffix)}); !slices.Contains(*lengths, length) {
			*lengths = append(*lengths, length)
		}
		child = x.edges.add(affixKey(parent, prefix, suffix))
	}
	if *child == 0 {
		*child = uint32(len(x.nodes)) //nolint:gosec // No model has four billion segments.
		x.nodes = append(x.nodes, node{})
	}
	return *child
}

// Slots returns every T, for the caller to finish.
func (x *Index[T]) Slots() []T { return x.slots }

// Find appends to found the slots of the patterns that may match path, the
// more literal first.
func (x *Index[T]) Find(found []*T, path []string) []*T {
	if x.nodes == nil {
		return found
	}
	return x.find(found, 0, path)
}

func (x *Index[T]) find(found []*T, at uint32, path []string) []*T {
	n := &x.nodes[at]
	if len(path) > 0 {
		if n.hasLiterals {
			if next := x.edges.get(literalKey(at, path[0])); next != 0 {
				found = x.find(found, next, path[1:])
			}
		}
		if n.affixes != 0 {
			found = x.findAffixed(found, at, path)
		}
		if n.variable != 0 {
			found = x.find(found, n.variable, path[1:])
		}
	} else if n.here != 0 {
		found = append(found, &x.slots[n.here-1])
	}
	if n.below != 0 {
		found = append(found, &x.slots[n.below-1])
	}
	return found
}

func (x *Index[T]) findAffixed(found []*T, at uint32, path []string) []*T {
	text := path[0]
	for _, length := range x.affixes[x.nodes[at].affixes-1] {
		if len(text) <= length.prefix+length.suffix {
			continue
		}
		if next := x.edges.get(affixKey(at, text[:length.prefix], text[len(text)-length.suffix:])); next != 0 {
			found = x.find(found, next, path[1:])
		}
	}
	return found
}

func literalKey(parent uint32, text string) edgeKey {
	return edgeKey{hash: hashFolded(uint64(parent), text), parent: parent}
}

func affixKey(parent uint32, prefix, suffix string) edgeKey {
	return edgeKey{hash: hashFolded(hashFolded(^uint64(parent), prefix), suffix), parent: parent}
}

// hashFolded is the same for texts that differ only in ASCII case.
func hashFolded(seed uint64, text string) uint64 {
	const caseBits, odd = 0x2020202020202020, 0x9e3779b97f4a7c15
	hash := seed*odd + uint64(len(text))
	for {
		var word uint64
		if len(text) >= 8 {
			word = uint64(text[0]) | uint64(text[1])<<8 | uint64(text[2])<<16 | uint64(text[3])<<24 |
				uint64(text[4])<<32 | uint64(text[5])<<40 | uint64(text[6])<<48 | uint64(text[7])<<56
		} else {
			for i := range len(text) {
				word = word<<8 | uint64(text[i])
			}
		}
		high, low := bits.Mul64(hash^(word|caseBits), odd)
		if hash = high ^ low; len(text) <= 8 {
			return hash
		}
		text = text[8:]
	}
}
