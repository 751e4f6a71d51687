package pdp

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

const (
	maxInputBytes  = 2 << 10
	maxInputsBytes = 8 << 10

	// An object is never written out, so one with the key "is" can stand for what JSON has no word for.
	isUnreadable = "unreadable"
	isObject     = "an object"
)

// AppendJSON appends an object with a key for each attribute, in the order of reading.
func (in *Inputs) AppendJSON(buffer []byte) []byte {
	start := len(buffer)
	buffer = append(buffer, '{')
	for i := range in.Len() {
		read, before := &in.read[i], len(buffer)
		if before > start+1 {
			buffer = append(buffer, ',')
		}
		var unnamed omission
		buffer, unnamed = appendInputText(buffer, read.name)
		if buffer = in.appendInput(append(buffer, ':'), read); unnamed != "" || len(buffer)-start >= maxInputsBytes {
			buffer = buffer[:before]
		}
	}
	return append(buffer, '}')
}

// MarshalJSON is AppendJSON.
func (in *Inputs) MarshalJSON() ([]byte, error) { return in.AppendJSON(nil), nil }

func (in *Inputs) appendInput(buffer []byte, read *input) []byte {
	start, omitted := len(buffer), read.omitted
	if in.withholds(read.name, read.value) {
		omitted = withheld
	}
	if omitted == "" {
		buffer, omitted = appendInputValue(buffer, read.value, start+maxInputBytes)
	}
	if omitted != "" {
		return appendMark(buffer[:start], string(omitted))
	}
	return buffer
}

func appendMark(buffer []byte, mark string) []byte {
	return append(append(append(buffer, `{"is":"`...), mark...), `"}`...)
}

// appendInputValue gives up once the buffer would be longer than limit.
func appendInputValue(buffer []byte, found value.Value, limit int) (_ []byte, omitted omission) {
	if len(buffer)+len(found.Text()) > limit {
		return buffer, tooLong
	}
	switch found.Kind() {
	case value.Missing:
		return append(buffer, "null"...), ""
	case value.Unknown:
		return appendMark(buffer, isUnreadable), ""
	case value.Object:
		return appendMark(buffer, isObject), ""
	case value.Text:
		return appendInputText(buffer, found.Text())
	case value.List:
		buffer = append(buffer, '[')
		for i := 0; i < found.Len() && omitted == ""; i++ {
			if i > 0 {
				buffer = append(buffer, ',')
			}
			buffer, omitted = appendInputValue(buffer, found.Index(i), limit)
		}
		return append(buffer, ']'), omitted
	}
	start := len(buffer)
	// A json.Number from a caller can hold anything.
	if buffer = append(buffer, found.Text()...); found.Kind() == value.Number && !isJSONNumber(buffer[start:]) {
		return buffer, notText
	}
	return buffer, ""
}

func isJSONNumber(text []byte) bool {
	return len(bytes.Trim(text, "0123456789+-.eE")) == 0 && json.Valid(text)
}

// appendInputText refuses what a database or JSON would have to change.
func appendInputText(buffer []byte, text string) ([]byte, omission) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return append(append(append(buffer, '"'), text...), '"'), ""
	}
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return buffer, notText
	}
	buffer = append(buffer, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			buffer = append(buffer, '\\', byte(r))
		case r < ' ' || '~' < r && r <= '\u009f' || r == '\u2028' || r == '\u2029':
			buffer = fmt.Appendf(buffer, `\u%04x`, r)
		default:
			buffer = utf8.AppendRune(buffer, r)
		}
	}
	return append(buffer, '"'), ""
}

// UnmarshalJSON reads what AppendJSON wrote, in place of what was read before.
func (in *Inputs) UnmarshalJSON(data []byte) error {
	in.Reset()
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	var decoded map[string]any
	if err := decoder.Decode(&decoded); err != nil {
		return fmt.Errorf("read a decision's inputs: %w", err)
	}
	for name, data := range decoded {
		read := input{name: name}
		read.value = value.Of(unmark(data, &read.omitted))
		if text, ok := data.(string); ok && strings.HasPrefix(name, headerPrefix) {
			read.value = value.OfHeader(text)
		}
		in.read = append(in.read, read)
	}
	return nil
}

// unmark turns marks back into values. A mark that it does not know is an omission.
func unmark(data any, omitted *omission) any {
	switch typed := data.(type) {
	case []any:
		for i := range typed {
			typed[i] = unmark(typed[i], omitted)
		}
	case map[string]any:
		switch mark, _ := typed["is"].(string); omission(mark) {
		case isObject:
			return map[string]any{}
		case isUnreadable:
		case tooLong, notText:
			*omitted = omission(mark)
		default:
			*omitted = withheld
		}
		return Unknown()
	}
	return data
}
