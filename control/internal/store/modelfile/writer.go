// Package modelfile writes a model file an entry at a time, so that a large
// directory is never in memory whole.
package modelfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
)

// Format is a file's syntax.
type Format int

// The formats.
const (
	YAML Format = iota
	JSON
)

// Writer takes a Head, the entries of each list in turn, and Close. After an
// error it writes no more, and Entry and Close return that error.
type Writer struct {
	to     io.Writer
	format Format
	// list is the one that the last entry was in.
	list string
	err  error
}

// NewWriter returns a writer that makes many small writes.
func NewWriter(to io.Writer, format Format) *Writer { return &Writer{to: to, format: format} }

// Head writes the top-level keys that are not lists, from a struct with at least one.
func (w *Writer) Head(settings any) {
	if w.format == YAML {
		w.write(w.yaml(settings, false))
	} else {
		w.write(bytes.TrimSuffix(w.json(settings, "  "), []byte("\n}")))
	}
}

// Entry adds to a list. In JSON an entry takes one line.
func (w *Writer) Entry(list string, entry any) error {
	first := list != w.list
	if w.format == YAML {
		if first {
			w.write([]byte(list + ":\n"))
		}
		w.write(w.yaml(entry, true))
	} else {
		separator := ",\n    "
		if first {
			w.endJSONList()
			separator = fmt.Sprintf(",\n  %q: [\n    ", list)
		}
		w.write([]byte(separator))
		w.write(w.json(entry, ""))
	}
	w.list = list
	return w.err
}

// Close ends the file.
func (w *Writer) Close() error {
	if w.format == JSON {
		w.endJSONList()
		w.write([]byte("\n}\n"))
	}
	return w.err
}

func (w *Writer) endJSONList() {
	if w.list != "" {
		w.write([]byte("\n  ]"))
	}
}

func (w *Writer) write(text []byte) {
	if w.err == nil {
		_, w.err = w.to.Write(text)
	}
}

func (w *Writer) json(value any, indent string) []byte {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if w.err == nil {
		w.err = encoder.Encode(value)
	}
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}

// yaml goes by way of JSON, whose tags name the keys and whose numbers are exact.
func (w *Writer) yaml(value any, asElement bool) (text []byte) {
	if source := w.json(value, ""); w.err == nil {
		text, w.err = toYAML(source, asElement)
	}
	return text
}
