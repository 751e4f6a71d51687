package settings

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"go.yaml.in/yaml/v3"
)

const maxExpandedBytes = 4 << 20

// parseDocument returns the tree of one YAML or JSON document. Its aliases are
// safe to follow. An empty document is null.
func parseDocument(text []byte) (*yaml.Node, error) {
	if json.Valid(text) {
		return parseJSON(text)
	}
	root := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"}
	parser := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var document yaml.Node
		switch err := parser.Decode(&document); {
		case errors.Is(err, io.EOF):
			if expandedSize(root, map[*yaml.Node]int{}) > maxExpandedBytes {
				return nil, fmt.Errorf("aliases expand to more than the limit of %d MiB", maxExpandedBytes>>20)
			}
			return root, nil
		case err != nil:
			return nil, explainSyntax(err, text)
		case isNull(document.Content[0]): // A stray --- hides nothing.
		case !isNull(root):
			return nil, fmt.Errorf("line %d: a second YAML document starts here; keep the settings in one", document.Line)
		default:
			root = document.Content[0]
		}
	}
}

// expandedSize measures each anchor once, and stops counting past the limit.
func expandedSize(node *yaml.Node, anchors map[*yaml.Node]int) int {
	const tooLarge = maxExpandedBytes + 1
	node = followAlias(node)
	if size, measured := anchors[node]; measured {
		return size
	}
	if node.Anchor != "" {
		anchors[node] = tooLarge // For an alias inside its own anchor.
	}
	size := 1 + len(node.Value)
	for _, child := range node.Content {
		size = min(size+expandedSize(child, anchors), tooLarge)
	}
	if node.Anchor != "" {
		anchors[node] = size
	}
	return size
}

func followAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }
