package bulk

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

type attributeColumn struct {
	column int
	name   string
	isJSON bool
}

// settleAttributes makes attributes of the remaining columns. knownNames is called at most once.
func (f *file) settleAttributes(knownNames func() ([]string, error)) error {
	var known map[string][]string
	for _, column := range f.unsettled() {
		header := withoutJSONSuffix(f.headers[column])
		name, _ := cutPrefixFold(header, attributePrefix)
		if !strings.HasPrefix(header, attributePrefix) {
			if known == nil {
				names, err := knownNames()
				if err != nil {
					return err
				}
				known = groupByFold(names)
			}
			name = f.respell(column, nameIn(name), known)
		}
		use := attributePrefix + name
		if first, taken := f.columns[use]; taken {
			f.failRepeated(column, first)
			continue
		}
		f.columns[use], f.uses[column] = column, use
		f.attributes = append(f.attributes, attributeColumn{column, name, header != f.headers[column]})
	}
	return nil
}

func groupByFold(names []string) map[string][]string {
	groups := map[string][]string{}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		groups[fold(name)] = append(groups[fold(name)], name)
	}
	delete(groups, "")
	return groups
}

var innerCapital = regexp.MustCompile(`\p{Ll}\p{Lu}`)

// respell finds the attribute that a header means, since conditions compare names exactly.
func (f *file) respell(column int, name string, known map[string][]string) string {
	switch alike := known[fold(name)]; {
	case slices.Contains(alike, name):
		return name
	case len(alike) == 1:
		return alike[0]
	case len(alike) > 1:
		f.failAt(f.table.HeaderRow, column, "the header could mean the attribute %s; spell it as one of them", strings.Join(alike, " or "))
	case innerCapital.MatchString(name):
		return name
	}
	return strings.ToLower(name)
}

var userAttribute = regexp.MustCompile(`\buser(?:Attribute)?\.([\pL\pN_-]+)`)

// namesInUse lists the attributes that entries have, and those of users that the conditions of a model read.
func namesInUse(uses []store.AttributeUse, model *pdp.Model) ([]string, error) {
	var names []string
	for _, use := range uses {
		names = append(names, use.Name)
	}
	text, err := json.Marshal(model)
	for _, match := range userAttribute.FindAllSubmatch(text, -1) {
		names = append(names, string(match[1]))
	}
	return names, err
}

// attributeValue is what a cell says of an attribute.
type attributeValue struct {
	name  string
	value any
	// untyped says that value is text from which the cell's author may have meant another type.
	untyped bool
}

func (r row) attributeValues() []attributeValue {
	values := make([]attributeValue, 0, len(r.attributes))
	if cell, ok := r.cell(keyAttributes); ok {
		var more pdp.Attributes
		// The reader's own message could quote a password within the cell.
		if r.snapshot.Unmarshal([]byte(cell.Text), &more) != nil {
			r.failIn(keyAttributes, "expected a JSON object without repeated keys")
		}
		for name, value := range more {
			if !isPassword(name) {
				values = append(values, attributeValue{name: name, value: value})
			}
		}
	}
	for _, attribute := range r.attributes {
		switch cell := r.cells[attribute.column]; {
		case cell.Text == "":
		case attribute.isJSON:
			values = append(values, attributeValue{name: attribute.name, value: r.jsonValue(attribute)})
		default:
			values = append(values, attributeValue{attribute.name, cell.Text, !cell.Literal})
		}
	}
	return values
}

var plainNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?$`)

func (r row) jsonValue(attribute attributeColumn) any {
	text := r.cells[attribute.column].Text
	if truth, ok := truthOf(text); ok {
		return truth
	}
	if plainNumber.MatchString(text) {
		return json.Number(text)
	}
	var holder pdp.Attributes
	if !json.Valid([]byte(text)) || r.snapshot.Unmarshal([]byte(`{"value":`+text+`}`), &holder) != nil {
		r.failAt(r.number, attribute.column, "%.80q is not a JSON value without repeated keys; in this column, text needs double quotes", text)
	}
	return holder["value"]
}

// truthOf ignores case, because a spreadsheet saves TRUE.
func truthOf(text string) (truth, ok bool) {
	truth = strings.EqualFold(text, "true")
	return truth, truth || strings.EqualFold(text, "false")
}

// withAttributes returns stored with the values set. An untyped one keeps the type that the attribute has, if it can.
func withAttributes(stored pdp.Attributes, values []attributeValue) pdp.Attributes {
	if len(values) == 0 {
		return stored
	}
	merged := make(pdp.Attributes, len(stored)+len(values))
	maps.Copy(merged, stored)
	for _, given := range values {
		merged[given.name] = given.value
		if !given.untyped {
			continue
		}
		text := given.value.(string)
		_, wasText := stored[given.name].(string)
		_, wasNumber := stored[given.name].(json.Number)
		if truth, ok := truthOf(text); ok && !wasText {
			merged[given.name] = truth
		} else if wasNumber && plainNumber.MatchString(text) {
			merged[given.name] = json.Number(text)
		}
	}
	return merged
}
