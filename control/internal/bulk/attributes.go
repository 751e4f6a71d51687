package bulk

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

type attributeColumn struct {
	column int
	name   string
	isJSON bool
	// isCompared says that a condition reads the attribute, and the header does not ask for cells as they stand.
	isCompared bool
}

// settleAttributes makes attributes of the remaining columns. compared names those that
// conditions read. storedUses is slow, and is called at most once.
func (f *file) settleAttributes(ctx context.Context, compared []string, storedUses func(context.Context) ([]store.AttributeUse, error)) error {
	var known map[string][]string
	for _, column := range f.unsettled() {
		header := withoutJSONSuffix(f.headers[column])
		name, _ := cutPrefixFold(header, attributePrefix)
		exact := strings.HasPrefix(header, attributePrefix)
		if !exact {
			if known == nil {
				uses, err := storedUses(ctx)
				if err != nil {
					return err
				}
				known = groupByFold(compared, uses)
			}
			name = f.respell(column, nameIn(name), known)
		}
		use := attributePrefix + name
		if first, taken := f.columns[use]; taken {
			f.failRepeated(column, first)
			continue
		}
		if f.columns[use], f.uses[column] = column, use; !exact {
			f.warnOfMereAttribute(column)
		}
		f.attributes = append(f.attributes, attributeColumn{column, name, header != f.headers[column], !exact && slices.Contains(compared, name)})
	}
	return nil
}

func groupByFold(compared []string, uses []store.AttributeUse) map[string][]string {
	names := slices.Clone(compared)
	for _, use := range uses {
		names = append(names, use.Name)
	}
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
		case attribute.isCompared && !cell.Literal:
			r.warnOfLocalNumber(attribute)
			values = append(values, attributeValue{attribute.name, r.comparable(attribute.column), true})
		default:
			values = append(values, attributeValue{attribute.name, cell.Text, !cell.Literal})
		}
	}
	return values
}

// localNumber has its thousands set apart, or a decimal comma.
var localNumber = regexp.MustCompile(`^-?([1-9]\d{0,2}([.,'’\p{Zs}]\d{3})+([.,]\d+)?|\d+,\d+)$`)

// warnOfLocalNumber does not guess, since 1.250 is a different number from one country to the next.
func (r row) warnOfLocalNumber(attribute attributeColumn) {
	text := r.cells[attribute.column].Text
	if !localNumber.MatchString(text) {
		return
	}
	if _, err := netip.ParseAddr(text); err == nil {
		return
	}
	reading := "text, not as a number"
	if plainNumber.MatchString(text) {
		reading = "a number with a decimal point"
	}
	r.warn(r.number, attributePrefix+attribute.name, "conditions read this as %s; write a number like 1250.5, without separating thousands", reading)
}

// noDate is an id or a version, such as 20270325 or 1.2.30.
var noDate = regexp.MustCompile(`^\d+$|^[\d.]*\.\d{1,3}$`)

// comparable respells a date, which a condition would otherwise compare letter by letter.
func (r row) comparable(column int) string {
	text := r.cells[column].Text
	if !strings.ContainsFunc(text, unicode.IsDigit) || noDate.MatchString(text) {
		return text
	}
	switch instant, err := sheet.ParseTime(text, r.zone, r.options.DateOrder); {
	case errors.Is(err, sheet.ErrAmbiguous):
		r.failAt(r.number, column, "%.80q %v", text, err)
	case err == nil && strings.Contains(text, ":"):
		return instant.UTC().Format(time.RFC3339Nano)
	case err == nil:
		return instant.Format(time.DateOnly)
	}
	return text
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
func (r *report) withAttributes(row int, stored pdp.Attributes, values []attributeValue) pdp.Attributes {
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
		switch stored[given.name].(type) {
		case string:
			continue
		case nil:
			if truth, ok := truthOf(text); ok {
				merged[given.name] = truth
			}
			continue
		case bool:
			if truth, ok := yesOrNo(text); ok {
				merged[given.name] = truth
				continue
			}
		case json.Number:
			if plainNumber.MatchString(text) {
				merged[given.name] = json.Number(text)
				continue
			}
		}
		r.warn(row, attributePrefix+given.name, "the attribute was %.80s and becomes text, which conditions may not be able to compare", jsonOf(stored[given.name]))
	}
	return merged
}
