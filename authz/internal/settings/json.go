package settings

import (
	"bytes"
	"encoding/json"
	"fmt"

	"go.yaml.in/yaml/v3"
)

// parseJSON builds a YAML tree from valid JSON, not all of which the YAML
// parser takes: it fails on some tabs and on escaped surrogate pairs.
func parseJSON(text []byte) (*yaml.Node, error) {
	parser := jsonParser{text: text, tokens: json.NewDecoder(bytes.NewReader(text)), line: 1}
	parser.tokens.UseNumber()
	return parser.value()
}

type jsonParser struct {
	text   []byte
	tokens *json.Decoder
	// line is the number of the line at offset.
	line   int
	offset int64
}

func (p *jsonParser) value() (*yaml.Node, error) {
	token, err := p.tokens.Token()
	if err != nil {
		return nil, err
	}
	end := p.tokens.InputOffset()
	p.line += bytes.Count(p.text[p.offset:end], []byte{'\n'})
	p.offset = end

	node := textNode(fmt.Sprint(token))
	node.Line = p.line
	switch token {
	case nil:
		node.Tag = "!!null"
	case true, false:
		node.Tag = "!!bool"
	case json.Delim('{'):
		node.Kind, node.Tag = yaml.MappingNode, "!!map"
		err = p.content(node)
	case json.Delim('['):
		node.Kind, node.Tag = yaml.SequenceNode, "!!seq"
		err = p.content(node)
	}
	return node, err
}

func (p *jsonParser) content(parent *yaml.Node) error {
	for p.tokens.More() {
		child, err := p.value()
		if err != nil {
			return err
		}
		parent.Content = append(parent.Content, child)
	}
	_, err := p.tokens.Token() // The closing bracket.
	return err
}
