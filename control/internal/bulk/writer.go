package bulk

import (
	"bufio"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// maxAttributeColumns keeps an export within the columns that an import takes.
const maxAttributeColumns = 200

// writer writes rows a cell at a time.
type writer struct {
	out  *bufio.Writer
	line []byte
	// columns are the attributes that have one. The rest share a cell, as a JSON object.
	columns []store.AttributeUse
	rest    map[string]bool
}

// header returns a function that writes the header: these keys, and then the attributes.
func (w *writer) header(keys ...string) func([]store.AttributeUse) error {
	return func(uses []store.AttributeUse) error {
		uses = slices.DeleteFunc(uses, func(use store.AttributeUse) bool { return isPassword(use.Name) })
		w.rest = map[string]bool{}
		for _, use := range uses {
			// A header must not make the name read as something else.
			if header := attributePrefix + use.Name; len(w.columns) == maxAttributeColumns || isPasswordHeader(header) || withoutJSONSuffix(header) != header {
				w.rest[use.Name] = true
			} else {
				w.columns = append(w.columns, use)
			}
		}
		slices.SortFunc(w.columns, func(a, b store.AttributeUse) int { return strings.Compare(a.Name, b.Name) })
		w.line = append(w.line, "\ufeff"...) // Without it, Excel takes the file for the system's code page.
		for _, key := range keys {
			w.plain(key)
		}
		for _, column := range w.columns {
			if column.AlwaysText {
				w.text(attributePrefix + column.Name)
			} else {
				w.text(attributePrefix + column.Name + jsonSuffix)
			}
		}
		if len(w.rest) > 0 {
			w.plain(keyAttributes)
		}
		return w.endLine()
	}
}

// plain is for text of our own, which needs neither quotes nor a guard.
func (w *writer) plain(text string) { w.line = append(append(w.line, text...), ',') }

func (w *writer) text(text string) { w.line = append(sheet.AppendText(w.line, text), ',') }

func (w *writer) flag(on bool) { w.plain(strconv.FormatBool(on)) }

func (w *writer) time(instant *time.Time, otherwise string) {
	if instant != nil {
		otherwise = instant.UTC().Format(time.RFC3339Nano)
	}
	w.plain(otherwise)
}

func (w *writer) list(names []string) {
	if slices.ContainsFunc(names, func(name string) bool { return strings.ContainsAny(name, listSeparators+",[") }) {
		w.json(names, true)
	} else {
		w.text(strings.Join(names, ";"))
	}
}

// survivor is a JSON value that a spreadsheet saves as it was read.
var survivor = regexp.MustCompile(`^(true|false|0|[1-9]\d{0,9})$`)

func (w *writer) json(value any, present bool) {
	if !present {
		w.plain("")
	} else if text := jsonOf(value); survivor.MatchString(text) {
		w.plain(text)
	} else {
		w.text(text)
	}
}

func (w *writer) endRow(attributes pdp.Attributes) error {
	for _, column := range w.columns {
		value, present := attributes[column.Name]
		if text, _ := value.(string); column.AlwaysText {
			w.text(text)
		} else {
			w.json(value, present)
		}
	}
	if len(w.rest) > 0 {
		others := maps.Clone(attributes)
		maps.DeleteFunc(others, func(name string, _ any) bool { return !w.rest[name] })
		w.json(others, len(others) > 0)
	}
	return w.endLine()
}

func (w *writer) endLine() error {
	_, err := w.out.Write(append(w.line[:len(w.line)-1], "\r\n"...))
	w.line = w.line[:0]
	return err
}

// jsonOf is the same for equal values. They come from JSON, and so have that form unless a year is out of range.
func jsonOf(value any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // The store refuses such a year.
	return strings.TrimSuffix(text.String(), "\n")
}
