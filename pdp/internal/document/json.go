package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/rawjson"
)

// ParseJSON reads one JSON value. Repeated keys are kept, for the caller to judge.
func ParseJSON(text []byte) (*Node, error) {
	if !json.Valid(text) {
		return nil, describeJSONError(text)
	}
	reader := jsonReader{rest: string(text), line: 1}
	root, err := reader.read(0)
	return &root, err
}

func describeJSONError(text []byte) error {
	err := json.Unmarshal(text, new(json.RawMessage))
	var syntax *json.SyntaxError
	if !errors.As(err, &syntax) {
		return err
	}
	line := 1 + bytes.Count(text[:max(syntax.Offset-1, 0)], []byte("\n"))
	if strings.Contains(syntax.Error(), "max depth") {
		return tooDeep(line)
	}
	return &SyntaxError{line, "not valid JSON: " + syntax.Error()}
}

// jsonReader builds nodes from text that is known to be valid. The standard
// tokenizer gives no lines, and takes seconds over a large directory.
type jsonReader struct {
	rest   string
	line   int32
	values int
	// pending holds the items of every open list and map.
	pending []Node
}

func (r *jsonReader) read(depth int) (Node, error) {
	r.skipSeparators()
	node := Node{Line: r.line}
	switch r.rest[0] {
	case '{':
		node.Kind = Map
		return r.readItems(node, depth+1)
	case '[':
		node.Kind = List
		return r.readItems(node, depth+1)
	}
	node.Text, r.rest = rawjson.Cut(r.rest)
	switch node.Text[0] {
	case '"':
		node.Kind, node.Text = Text, rawjson.Unquote(node.Text)
	case 't', 'f':
		node.Kind = Bool
	case 'n':
		node.Kind = Null
	default:
		node.Kind = Number
	}
	return node, nil
}

func (r *jsonReader) readItems(node Node, depth int) (Node, error) {
	if depth > MaxDepth {
		return node, tooDeep(int(r.line))
	}
	r.rest = r.rest[1:]
	start := len(r.pending)
	for r.skipSeparators(); r.rest[0] != '}' && r.rest[0] != ']'; r.skipSeparators() {
		item, err := r.read(depth)
		if err != nil {
			return node, err
		}
		if r.pending = append(r.pending, item); node.Kind == List || (len(r.pending)-start)%2 == 0 {
			if r.values++; r.values > MaxValues {
				return node, errTooManyValues
			}
		}
	}
	r.rest = r.rest[1:]
	node.Items, r.pending = slices.Clone(r.pending[start:]), r.pending[:start]
	return node, nil
}

func (r *jsonReader) skipSeparators() {
	for ; rawjson.IsSeparator(r.rest[0]); r.rest = r.rest[1:] {
		if r.rest[0] == '\n' {
			r.line++
		}
	}
}

// AppendJSON writes the node as JSON, repeated keys included.
func (n *Node) AppendJSON(buffer []byte) []byte {
	if n.Kind < List {
		scalar, err := n.scalarValue()
		if err != nil {
			scalar = n.Text
		}
		encoded, _ := json.Marshal(scalar) // A scalar always has a JSON form.
		return append(buffer, encoded...)
	}
	brackets := "[]"
	if n.Kind == Map {
		brackets = "{}"
	}
	buffer = append(buffer, brackets[0])
	for i, item := range n.Items {
		if n.Kind == Map && i%2 == 1 {
			buffer = append(buffer, ':')
		} else if i > 0 {
			buffer = append(buffer, ',')
		}
		buffer = item.AppendJSON(buffer)
	}
	return append(buffer, brackets[1])
}
