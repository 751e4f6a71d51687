// Package document reads YAML and JSON into Go values, and reports every
// mistake with its line.
package document

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// The limits on a document. docs/model.md states them.
const (
	// MaxValues bounds the memory of reading, which follows their number more than the size.
	MaxValues = 5_000_000
	// MaxDepth counts lists and maps inside one another.
	MaxDepth = 256
	// MaxAliasGrowth is how many bytes YAML aliases may add when written out.
	MaxAliasGrowth = 64 << 20
)

// Kind is a node's type.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Bool
	Number
	Text
	// Bare is unquoted YAML, whose type depends on where it stands.
	Bare
	List
	Map
)

// Node is a value with its place in the file.
type Node struct {
	Kind Kind
	Line int32
	// Text is a scalar as it was written.
	Text string
	// Items holds a list's elements, or a map's keys and values in turn.
	Items []Node
}

// SyntaxError is a fault that stops a document from being read at all.
type SyntaxError struct {
	// Line is zero when it is not known.
	Line    int
	Message string
}

func (e *SyntaxError) Error() string {
	if e.Line == 0 {
		return e.Message
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Message)
}

func tooDeep(line int) error {
	return &SyntaxError{line, fmt.Sprintf("lists and maps are nested deeper than the limit of %d levels", MaxDepth)}
}

var errTooManyValues = &SyntaxError{Message: fmt.Sprintf("the file has more than the limit of %d values", MaxValues)}

// Parse reads UTF-8 text as JSON if it is that, and else as YAML.
func Parse(text []byte) (*Node, error) {
	opening := strings.Join(strings.Fields(string(text[:min(len(text), 256)])), "")
	if !strings.HasPrefix(opening, `{"`) {
		return parseYAML(text)
	}
	root, jsonErr := ParseJSON(text)
	if jsonErr == nil {
		return root, nil
	}
	// YAML's flow style can open like JSON and go on with comments or bare words.
	if root, err := parseYAML(text); err == nil {
		return root, nil
	}
	return nil, jsonErr
}

// Members yields a map's keys and values.
func (n *Node) Members() iter.Seq2[*Node, *Node] {
	return func(yield func(key, member *Node) bool) {
		for i := 0; n.Kind == Map && i < len(n.Items); i += 2 {
			if !yield(&n.Items[i], &n.Items[i+1]) {
				return
			}
		}
	}
}

// Member returns the value of a map's key, or nil.
func (n *Node) Member(name string) *Node {
	for key, member := range n.Members() {
		if key.Text == name {
			return member
		}
	}
	return nil
}

// Drop removes keys from a map.
func (n *Node) Drop(names []string) {
	if n.Kind != Map {
		return
	}
	kept := n.Items[:0]
	for key, member := range n.Members() {
		if !slices.Contains(names, key.Text) {
			kept = append(kept, *key, *member)
		}
	}
	n.Items = kept
}

// Scalar reports whether the node is a single value other than null.
func (n *Node) Scalar() bool { return n.Kind != Null && n.Kind < List }

func (n *Node) describe() string {
	switch n.Kind {
	case Null:
		return "nothing"
	case List:
		return "a list"
	case Map:
		return "a map"
	}
	return fmt.Sprintf("%.60q", n.Text)
}
