package pdp

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// attributeSet is Attributes sorted by name, in a fraction of a map's memory.
type attributeSet []*namedValue

type namedValue struct {
	name  string
	value any
}

func (s attributeSet) get(name string) (value.Value, bool) {
	i, found := s.search(name)
	if !found {
		return value.Value{}, false
	}
	return value.Of(s[i].value), true
}

func (s attributeSet) search(name string) (int, bool) {
	return slices.BinarySearchFunc(s, name, func(a *namedValue, name string) int { return strings.Compare(a.name, name) })
}

// with sets an attribute to text, or removes it if text is empty.
func (s attributeSet) with(name, text string) attributeSet {
	i, found := s.search(name)
	if found {
		s = slices.Delete(s, i, i+1)
	}
	if text != "" {
		s = slices.Insert(s, i, &namedValue{name, strings.Clone(text)})
	}
	return s
}

func (a Attributes) get(name string) (value.Value, bool) {
	data, found := a[name]
	return value.Of(data), found
}

// attributePool shares the pairs that a directory repeats, such as a department.
type attributePool map[namedValue]*namedValue

func (p attributePool) share(pair namedValue) *namedValue {
	switch pair.value.(type) {
	case string, bool, json.Number:
		if p[pair] == nil {
			p[pair] = &namedValue{strings.Clone(pair.name), pair.value}
		}
		return p[pair]
	}
	return &namedValue{strings.Clone(pair.name), pair.value}
}

func (c *compiler) attributeSet(attributes Attributes, owner *document.Path) attributeSet {
	set := make(attributeSet, 0, len(attributes))
	for name, data := range attributes {
		plain, err := value.Plain(data)
		if err != nil {
			c.Errorf(owner.Key("attributes").Key(name), "%v", err)
		}
		set = append(set, c.attributes.share(namedValue{name, plain}))
	}
	slices.SortFunc(set, func(a, b *namedValue) int { return strings.Compare(a.name, b.name) })
	return set
}
