package discovery

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

const maxDescription = 200

// candidate is an operation beneath one of its base paths.
type candidate struct {
	route
	*operation
	pattern *resource.Pattern
	// shape is the pattern's segments, with anyText for each variable.
	shape []string
}

type operation struct {
	// at is the path's key.
	at *document.Node
	// chosen is its x-permission, or empty.
	chosen, description string
}

// itemKeys are those of a path item, beside methods and extensions.
var itemKeys = []string{"$ref", "summary", "description", "servers", "parameters"}

func (r *reader) readPaths(node *document.Node, bases []string) error {
	paths, err := r.follow(node, "paths")
	if err != nil {
		return err
	}
	checked := map[*document.Node]bool{}
	for _, each := range paths {
		if each.node == nil {
			continue
		}
		for key, value := range each.node.Members() {
			switch {
			case key.Text == "$ref" || strings.HasPrefix(key.Text, "x-") || paths.get(key.Text) != value:
			case !strings.HasPrefix(key.Text, "/"):
				r.skip(key, "%.200q: a path must start with a slash", key.Text)
			default:
				if err := r.readItem(key, value, bases, checked); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (r *reader) readItem(path, node *document.Node, bases []string, checked map[*document.Node]bool) error {
	item, err := r.follow(node, fmt.Sprintf("%.200q", path.Text))
	if err != nil {
		return err
	}
	for _, each := range item {
		if !checked[each.node] {
			checked[each.node] = true
			r.skipUnknownKeys(path, each.node)
		}
	}
	for _, method := range methods {
		if node := item.get(strings.ToLower(method)); node != nil {
			if err := r.readOperation(path, method, node, item, bases); err != nil {
				return err
			}
		}
	}
	return nil
}

// skipUnknownKeys speaks up for what may be an operation, such as GET in capitals.
func (r *reader) skipUnknownKeys(path, item *document.Node) {
	for key := range item.Members() {
		isMethod := slices.ContainsFunc(methods, func(method string) bool { return strings.ToLower(method) == key.Text })
		isExtension := strings.HasPrefix(key.Text, "x-") && key.Text != "x-amazon-apigateway-any-method"
		if !isMethod && !isExtension && !slices.Contains(itemKeys, key.Text) {
			r.skip(key, "%.80q under %.200q: OpenAPI's methods are %s", key.Text, path.Text, strings.ToLower(strings.Join(methods, ", ")))
		}
	}
}

func (r *reader) readOperation(path *document.Node, method string, node *document.Node, item layers, bases []string) error {
	what := fmt.Sprintf("%s %.200q", method, path.Text)
	fields, err := r.follow(node, what)
	if err != nil || fields == nil {
		return err
	}
	if bases, err = r.nearestBases(bases, fields.get("servers"), item.get("servers")); err != nil {
		return err
	}
	if r.tried += len(bases); r.tried > maxRoutes {
		return fault(path, "the document has more than the limit of %d operations, counting each once for each base path", maxRoutes)
	}
	source := &operation{path, r.chosenName(slices.Concat(fields, item).get("x-permission")), describe(fields)}
	var found []*candidate
	for _, base := range bases {
		read, err := translate(strings.TrimRight(base, "/") + path.Text)
		if err != nil {
			r.skip(path, "%s: %v", what, err)
			return nil
		}
		for _, note := range read.notes {
			r.warn(path, "%.200q: %s", path.Text, note)
		}
		found = append(found, &candidate{route{r.options.Service, method, read.pattern.String()}, source, read.pattern, read.pattern.Example(anyText)})
	}
	r.operations++
	r.candidates = append(r.candidates, found...)
	return nil
}

func (r *reader) chosenName(node *document.Node) string {
	switch name := textOf(node); {
	case node == nil:
	case !isName(name) || name == "true" || name == "false":
		r.warn(node, "x-permission is not used: it must be one name of up to %d printable characters, with no space at either end", maxName)
	case strings.HasPrefix(name, reservedPrefix):
		r.warn(node, "x-permission is not used: names that start with %q are kept for built-in permissions", reservedPrefix)
	default:
		return name
	}
	return ""
}

// describe returns one short line of printable text.
func describe(fields layers) string {
	var parts []string
	for _, key := range []string{"operationId", "summary"} {
		text := textOf(fields.get(key))
		text = strings.ToValidUTF8(text[:min(len(text), 8*maxDescription)], "")
		if words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }); len(words) > 0 {
			parts = append(parts, strings.Join(words, " "))
		}
	}
	return fmt.Sprintf("%.*s", maxDescription, strings.Join(parts, ": "))
}
