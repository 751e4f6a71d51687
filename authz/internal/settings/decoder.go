package settings

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const maxProblems = 100

// decoder fills Go values from a document and collects every mistake in it.
type decoder struct {
	origin    string
	withLines bool
	// given holds the paths that have a value. Null leaves a key unset.
	given    map[string]bool
	problems []problem
}

type problem struct {
	line int
	text string
}

func (d *decoder) decode(node *yaml.Node, path string, target reflect.Value) {
	node = followAlias(node)
	switch {
	case node.Style&yaml.TaggedStyle != 0 && !slices.Contains(plainTags, node.ShortTag()):
		d.report(node, path, "the YAML tag %.60q is not supported; quote a value that starts with !", node.Tag)
	case isNull(node):
		return
	case isSection(target.Type()):
		d.section(node, path, target)
	case target.Kind() == reflect.Slice:
		d.list(node, path, target)
	default:
		d.value(node, path, target)
	}
	d.given[path] = true
}

var plainTags = []string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!map", "!!seq"}

func (d *decoder) section(node *yaml.Node, path string, target reflect.Value) {
	if node.Kind != yaml.MappingNode {
		d.report(node, path, "expected keys such as %s, found %s", nameOf(target.Type().Field(0)), describe(node))
		return
	}
	d.eachEntry(node, path, map[string]bool{}, func(name string, key, value *yaml.Node) {
		field, known := fieldNamed(target.Type(), name)
		switch {
		case known:
			d.decode(value, join(path, name), target.FieldByIndex(field.Index))
		case path == "" && strings.HasPrefix(name, "x-"):
		default:
			d.report(key, path, "unknown key %.60q%s", key.Value, suggest(name, target.Type()))
		}
	})
}

// eachEntry visits a mapping's own entries, then those that << merges in,
// leaving out the names already visited. Like viper, it ignores letter case.
func (d *decoder) eachEntry(mapping *yaml.Node, path string, visited map[string]bool, visit func(name string, key, value *yaml.Node)) {
	var merged []*yaml.Node
	lines := map[string]int{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key, value := followAlias(pair[0]), followAlias(pair[1])
		name := strings.ToLower(key.Value)
		switch first, repeated := lines[name]; {
		case key.Kind != yaml.ScalarNode:
			d.report(key, path, "expected a key, found %s", describe(key))
			continue
		case repeated:
			d.report(key, path, "duplicate key %.60q, first given on line %d", key.Value, first)
			continue
		case key.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = value.Content
		case key.ShortTag() == "!!merge":
			merged = []*yaml.Node{value}
		case !visited[name]:
			visited[name] = true
			visit(name, key, value)
		}
		lines[name] = key.Line
	}
	for _, source := range merged {
		if source = followAlias(source); source.Kind == yaml.MappingNode {
			d.eachEntry(source, path, visited, visit)
		} else {
			d.report(source, path, "expected keys to merge with <<, found %s", describe(source))
		}
	}
}

func (d *decoder) list(node *yaml.Node, path string, target reflect.Value) {
	if node.Kind == yaml.ScalarNode && path == "control.public_key" {
		// It is one key, except during a rotation.
		node = &yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{node}}
	}
	if node.Kind != yaml.SequenceNode {
		d.report(node, path, "expected a list, found %s; put it in [brackets]", describe(node))
		return
	}
	target.Set(reflect.MakeSlice(target.Type(), len(node.Content), len(node.Content)))
	for i, item := range node.Content {
		itemPath := fmt.Sprintf("%s[%d]", path, i)
		if isNull(followAlias(item)) {
			d.report(item, itemPath, "the entry is empty")
			continue
		}
		d.decode(item, itemPath, target.Index(i))
	}
}

func (d *decoder) value(node *yaml.Node, path string, target reflect.Value) {
	if node.Kind != yaml.ScalarNode {
		d.report(node, path, "expected a single value, found %s", describe(node))
		return
	}
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		target = target.Elem()
	}
	if err := setValue(node, path, target.Addr().Interface()); err != nil {
		d.report(node, path, "%v", err)
	}
}

func describe(node *yaml.Node) string {
	switch node.Kind {
	case yaml.MappingNode:
		return "a mapping"
	case yaml.SequenceNode:
		return "a list"
	default:
		return "a single value"
	}
}

func (d *decoder) report(node *yaml.Node, path, format string, arguments ...any) {
	if len(d.problems) > maxProblems {
		return
	}
	place := d.origin
	if d.withLines {
		place = fmt.Sprintf("%s:%d", place, node.Line)
	}
	if path != "" {
		place += ": " + path
	}
	d.problems = append(d.problems, problem{line: node.Line, text: place + ": " + fmt.Sprintf(format, arguments...)})
}

func (d *decoder) err() error {
	slices.SortStableFunc(d.problems, func(a, b problem) int { return cmp.Compare(a.line, b.line) })
	errs := make([]error, len(d.problems))
	for i, problem := range d.problems {
		errs[i] = errors.New(problem.text)
	}
	if len(errs) > maxProblems {
		errs[maxProblems] = fmt.Errorf("%s: more mistakes follow", d.origin)
	}
	return errors.Join(errs...)
}
