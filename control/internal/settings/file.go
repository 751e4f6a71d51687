package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const maxFileBytes = 1 << 20

// fileReader collects each value as it is spelled, so that a token such as 007
// is not taken for a number.
type fileReader struct {
	path     string
	values   map[string]any
	problems []error
}

// readFile returns a string or a []string for each key that the file sets.
func readFile(path string) (map[string]any, error) {
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("read the settings: %w", err)
	}
	reader := fileReader{path: path, values: map[string]any{}}
	decoder, seen := yaml.NewDecoder(bytes.NewReader(text)), false
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return reader.values, errors.Join(reader.problems...)
		case err != nil:
			return nil, fmt.Errorf("%s: %w%s", path, err, tabHint(text))
		case isNull(document.Content[0]):
		case seen:
			reader.report(&document, "a second YAML document starts here; keep the settings in one")
		default:
			seen = true
			reader.section(document.Content[0], "")
		}
	}
}

var tabIndent = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)

// tabHint adds to a syntax error, since the parser's own words seldom point at a tab. JSON may have them.
func tabHint(text []byte) string {
	found := tabIndent.FindIndex(text)
	if found == nil || bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return ""
	}
	return fmt.Sprintf("; line %d is indented with a tab, and YAML needs spaces", 1+bytes.Count(text[:found[0]], []byte("\n")))
}

func (r *fileReader) section(node *yaml.Node, prefix string) {
	var entries map[string]yaml.Node
	if node.Kind != yaml.MappingNode {
		r.report(node, "expected keys such as %s", namesUnder(prefix)[0])
		return
	}
	// Decoding applies << and refuses a repeated key.
	if err := node.Decode(&entries); err != nil {
		r.report(node, "%v", err)
		return
	}
	names := make([]string, 0, len(entries))
	for name := range entries {
		names = append(names, name)
	}
	slices.SortFunc(names, func(a, b string) int { return entries[a].Line - entries[b].Line })
	for _, name := range names {
		entry := entries[name]
		value := followAlias(&entry)
		index := slices.IndexFunc(allKeys, func(k key) bool { return k.name == prefix+name })
		switch {
		case prefix == "" && strings.HasPrefix(name, "x-"):
		case !slices.Contains(namesUnder(prefix), name):
			r.report(&entry, "unknown key %.60q; the keys here are %s", prefix+name, strings.Join(namesUnder(prefix), ", "))
		case isNull(value):
		case index < 0:
			r.section(value, prefix+name+".")
		default:
			r.value(value, allKeys[index])
		}
	}
}

func (r *fileReader) value(node *yaml.Node, key key) {
	switch {
	case key.isList() && node.Kind == yaml.SequenceNode:
		items := []string{}
		for _, item := range node.Content {
			items = append(items, r.scalar(followAlias(item), key))
		}
		r.values[key.name] = items
	case key.isList():
		r.report(node, "%s: expected a list; put it in [brackets]", key.name)
	case key.isPath() && node.Value != "" && !filepath.IsAbs(node.Value):
		r.values[key.name] = filepath.Join(filepath.Dir(r.path), r.scalar(node, key))
	default:
		r.values[key.name] = r.scalar(node, key)
	}
}

func (r *fileReader) scalar(node *yaml.Node, key key) string {
	if node.Kind != yaml.ScalarNode {
		r.report(node, "%s: expected a single value", key.name)
	} else if !strings.HasPrefix(node.ShortTag(), "!!") {
		r.report(node, "%s: quote a value that starts with !", key.name)
	}
	return node.Value
}

func (r *fileReader) report(node *yaml.Node, format string, arguments ...any) {
	r.problems = append(r.problems, fmt.Errorf("%s:%d: %s", r.path, node.Line, fmt.Sprintf(format, arguments...)))
}

// namesUnder lists the keys and sections directly inside a section.
func namesUnder(prefix string) []string {
	var names []string
	for _, key := range allKeys {
		if rest, inside := strings.CutPrefix(key.name, prefix); inside {
			name, _, _ := strings.Cut(rest, ".")
			names = append(names, name)
		}
	}
	return slices.Compact(names)
}

func followAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }
