package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// valueCost is what one value counts for in MaxAliasGrowth, beside its text.
const valueCost = 16

// The library refuses this directive, though values are typed here as 1.2 says.
var version12 = regexp.MustCompile(`\A((?:[ \t]*(?:#.*)?\r?\n)*%YAML[ \t]+1\.)2`)

// estimateValues counts what can open a value, since the library builds every node before we see one.
func estimateValues(text []byte) (count int) {
	for _, mark := range []string{",", "[", "{", "\n", "\r", "\u0085", "\u2028", "\u2029", " - -"} {
		count += bytes.Count(text, []byte(mark))
	}
	return count - bytes.Count(text, []byte("\r\n"))
}

func parseYAML(text []byte) (*Node, error) {
	if estimateValues(text) > MaxValues {
		return nil, errTooManyValues
	}
	// ReplaceAll copies the whole file even when nothing matches.
	if version12.Match(text) {
		text = version12.ReplaceAll(text, []byte("${1}1"))
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, &SyntaxError{Message: "the file is empty"}
		case errors.Is(err, io.EOF):
			reader := yamlReader{anchored: map[*yaml.Node]*measured{}}
			read, err := reader.read(root, 0)
			return &read.Node, err
		case err != nil:
			return nil, describeYAMLError(text, err)
		case len(document.Content) == 0 || document.Content[0].ShortTag() == "!!null":
			// A stray --- opens a document with nothing in it.
		case root != nil:
			return nil, &SyntaxError{document.Line, "a second YAML document starts here; the file must hold one"}
		default:
			root = document.Content[0]
		}
	}
}

// measured is a node with its size and height when its aliases are written out.
type measured struct {
	Node
	size, height int
}

// yamlReader converts each anchored node once and shares it among its
// aliases, so that a bomb is measured and refused without being expanded.
type yamlReader struct {
	anchored map[*yaml.Node]*measured
	growth   int
}

func (r *yamlReader) read(source *yaml.Node, depth int) (measured, error) {
	if source.Kind == yaml.AliasNode {
		return r.readAlias(source, depth)
	}
	read := measured{size: valueCost + len(source.Value)}
	read.Line = int32(source.Line) //nolint:gosec // No file within the size limit has that many lines.
	var err error
	switch {
	case !strings.HasPrefix(source.ShortTag(), "!!") || source.ShortTag() == "!!binary":
		err = &SyntaxError{source.Line, fmt.Sprintf("the YAML tag %.40s is not supported; quote a value that starts with !", source.Tag)}
	case source.Kind == yaml.ScalarNode:
		read.Kind, read.Text = scalarKind(source), source.Value
	case depth >= MaxDepth:
		err = tooDeep(source.Line)
	default:
		err = r.readItems(&read, source, depth+1)
	}
	if source.Anchor != "" {
		r.anchored[source] = new(read)
	}
	return read, err
}

func scalarKind(source *yaml.Node) Kind {
	switch tag := source.ShortTag(); {
	case tag == "!!null":
		return Null
	case tag == "!!str" && source.Style != 0:
		return Text
	}
	return Bare
}

func (r *yamlReader) readAlias(alias *yaml.Node, depth int) (measured, error) {
	target := r.anchored[alias.Alias]
	if target == nil {
		return measured{}, &SyntaxError{alias.Line, fmt.Sprintf("the alias *%s stands inside its own anchor", alias.Value)}
	}
	if r.growth += target.size; r.growth > MaxAliasGrowth {
		return measured{}, &SyntaxError{alias.Line, fmt.Sprintf("aliases expand past the limit of %d MiB", MaxAliasGrowth>>20)}
	}
	if depth+target.height > MaxDepth {
		return measured{}, tooDeep(alias.Line)
	}
	return *target, nil
}

func (r *yamlReader) readItems(read *measured, source *yaml.Node, depth int) error {
	read.Kind, read.Items, read.height = List, make([]Node, len(source.Content)), 1
	for i, child := range source.Content {
		item, err := r.read(child, depth)
		if err != nil {
			return err
		}
		read.Items[i] = item.Node
		read.size += item.size
		read.height = max(read.height, item.height+1)
	}
	if source.Kind != yaml.MappingNode {
		return nil
	}
	read.Kind = Map
	return read.resolveKeys()
}

// resolveKeys makes every key text and applies the merge key, <<.
func (n *Node) resolveKeys() error {
	var merged []Node
	own := n.Items[:0]
	for key, member := range n.Members() {
		switch isMerge := key.Kind == Bare && key.Text == "<<"; {
		case key.Kind >= List:
			return &SyntaxError{int(key.Line), "a key must be text; a value that starts with { needs quotes"}
		case !isMerge:
			key.Kind = Text
			own = append(own, *key, *member)
		case member.Kind == List:
			merged = append(merged, member.Items...)
		default:
			merged = append(merged, *member)
		}
	}
	if n.Items = own; merged == nil {
		return nil
	}
	return n.merge(merged)
}

// merge adds the keys that the map lacks, from the earliest source that has them.
func (n *Node) merge(sources []Node) error {
	owner := map[string]int{}
	for key := range n.Members() {
		owner[key.Text] = -1
	}
	for i, source := range sources {
		if source.Kind != Map {
			return &SyntaxError{int(source.Line), "<< merges a map or a list of maps, not " + source.describe()}
		}
		for key, member := range source.Members() {
			// A key repeated within one source is kept, to be reported as such.
			if first, taken := owner[key.Text]; !taken || first == i {
				owner[key.Text] = i
				n.Items = append(n.Items, *key, *member)
			}
		}
	}
	return nil
}
