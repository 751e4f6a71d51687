package discovery

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// The limits on following one reference.
const (
	maxReferenceChain  = 16
	maxReferenceLength = 2048
)

// object is a map's values by key.
type object map[string]*document.Node

// object takes null, or no node, for an empty map. It refuses a repeated key, since readers disagree on which one counts.
func (r *reader) object(node *document.Node, what string) (object, error) {
	if node == nil || node.Kind == document.Null {
		return object{}, nil
	}
	if node.Kind != document.Map {
		return nil, fault(node, "%s must be a map", what)
	}
	if known := r.objects[node]; known != nil {
		return known, nil
	}
	read := make(object, len(node.Items)/2)
	for key, value := range node.Members() {
		if read[key.Text] != nil {
			return nil, fault(key, "duplicate key %.200q", key.Text)
		}
		read[key.Text] = value
	}
	r.objects[node] = read
	return read, nil
}

// layers is a map followed by those that its $ref leads to. The first to have a key gives its value.
type layers []layer

type layer struct {
	node *document.Node
	object
}

func (l layers) get(key string) *document.Node {
	for _, each := range l {
		if value := each.object[key]; value != nil {
			return value
		}
	}
	return nil
}

// follow returns no layers, after a warning, if a reference leaves the
// document. What lies there could set other servers for what lies here.
func (r *reader) follow(node *document.Node, what string) (found layers, _ error) {
	for {
		read, err := r.object(node, what)
		if err != nil {
			return nil, err
		}
		found = append(found, layer{node, read})
		reference := read["$ref"]
		switch {
		case reference == nil:
			return found, nil
		case !reference.Scalar() || reference.Text == "":
			return nil, fault(reference, `%s: $ref must be text; in YAML, put quotes around one that starts with #`, what)
		case !strings.HasPrefix(reference.Text, "#"):
			r.skip(reference, "%s: %.200q is outside the document, and is never fetched; bundle the files into one", what, withoutSecrets(reference.Text))
			return nil, nil
		case len(found) > maxReferenceChain:
			return nil, fault(reference, "%s: more than the limit of %d references lead from one to the next", what, maxReferenceChain)
		case len(reference.Text) > maxReferenceLength:
			return nil, fault(reference, "%s: the reference is longer than the limit of %d bytes", what, maxReferenceLength)
		}
		if node, err = r.lookUp(reference); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(found, func(earlier layer) bool { return earlier.node == node }) {
			return nil, fault(reference, "%s: the reference %.200q closes a cycle", what, reference.Text)
		}
	}
}

// lookUp follows a JSON pointer in a URL's fragment.
func (r *reader) lookUp(reference *document.Node) (_ *document.Node, err error) {
	if known := r.targets[reference]; known != nil {
		return known, nil
	}
	pointer, node := percentDecode(reference.Text[1:]), r.root
	if !strings.HasPrefix(pointer, "/") {
		node = nil
	}
	for _, token := range strings.Split(pointer, "/")[1:] {
		if node == nil {
			break
		}
		if node, err = r.child(node, pointerEscapes.Replace(token)); err != nil {
			return nil, err
		}
	}
	if node == nil {
		return nil, fault(reference, "the reference %.200q leads to nothing in the document", reference.Text)
	}
	r.targets[reference] = node
	return node, nil
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

func (r *reader) child(node *document.Node, token string) (*document.Node, error) {
	if node.Kind == document.Map {
		members, err := r.object(node, fmt.Sprintf("the parent of %.80q", token))
		return members[token], err
	}
	if index, err := strconv.Atoi(token); err == nil && index >= 0 && index < len(node.Items) {
		return &node.Items[index], nil
	}
	return nil, nil
}

// withoutSecrets keeps a URL's password and query out of a warning, which may end in a CI log.
func withoutSecrets(reference string) string {
	reference, _, _ = strings.Cut(reference, "?")
	if parsed, err := url.Parse(reference); err == nil && parsed.User != nil {
		return parsed.Redacted()
	}
	return reference
}

// textOf is empty for anything but a single value.
func textOf(node *document.Node) string {
	if node == nil || !node.Scalar() {
		return ""
	}
	return node.Text
}
