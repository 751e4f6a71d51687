// Package value holds the values that conditions compare, and the comparisons.
package value

import (
	"encoding/json"
	"strconv"
	"strings"
)

// Kind is a value's type.
type Kind uint8

// The kinds. A null is Missing.
const (
	Missing Kind = iota
	Unknown
	Bool
	Number
	Text
	List
	Object
)

// Unreadable marks an attribute that is present but cannot be read.
type Unreadable struct{}

// RawObject is the text of an object, which Field reads only as far as it is asked.
type RawObject struct {
	Text  string
	Field func(text string, path []string) Value
}

// Value is a JSON value. Making one from decoded JSON does not allocate.
type Value struct {
	kind Kind
	// joined marks text that may be several values joined by commas.
	joined bool
	text   string
	// data is a []any, a *[]string, a map[string]any or a RawObject.
	data any
}

// OfText returns text as a value.
func OfText(text string) Value { return Value{kind: Text, text: text} }

// OfOptionalText is OfText, except that empty text is missing.
func OfOptionalText(text string) Value {
	if text == "" {
		return Value{}
	}
	return OfText(text)
}

// OfHeader returns a header's text, which a proxy may have joined from several lines.
func OfHeader(text string) Value {
	return Value{kind: Text, text: text, joined: strings.Contains(text, ",")}
}

// OfTexts returns a list of texts.
func OfTexts(texts *[]string) Value { return Value{kind: List, data: texts} }

// OfNumber returns the number with the given JSON spelling.
func OfNumber(spelling string) Value { return Value{kind: Number, text: spelling} }

// OfUnknown returns the value that makes every comparison unknown.
func OfUnknown() Value { return Value{kind: Unknown} }

// Of returns any Go value that has a JSON form. Others are unknown.
func Of(data any) Value {
	switch typed := data.(type) {
	case nil:
		return Value{}
	case string:
		return OfText(typed)
	case json.Number:
		return OfNumber(string(typed))
	case bool:
		return Value{kind: Bool, text: strconv.FormatBool(typed)}
	case int:
		return OfNumber(strconv.Itoa(typed))
	case []any:
		return Value{kind: List, data: data}
	case map[string]any, RawObject:
		return Value{kind: Object, data: data}
	case Value:
		return typed
	case Unreadable:
		return OfUnknown()
	}
	plain, err := Plain(data)
	if err != nil {
		return OfUnknown()
	}
	return Of(plain)
}

// Kind returns the value's type.
func (v Value) Kind() Kind { return v.kind }

// Readable reports whether the value is neither missing nor unknown.
func (v Value) Readable() bool { return v.kind > Unknown }

// Joined reports whether the value is a header that holds a comma.
func (v Value) Joined() bool { return v.joined }

// Text returns a text, or the spelling of a number or boolean.
func (v Value) Text() string { return v.text }

// Len returns the length of a list, and zero for any other value.
func (v Value) Len() int {
	switch list := v.data.(type) {
	case []any:
		return len(list)
	case *[]string:
		return len(*list)
	}
	return 0
}

// Index returns a list's element.
func (v Value) Index(i int) Value {
	switch list := v.data.(type) {
	case []any:
		return Of(list[i])
	case *[]string:
		return OfText((*list)[i])
	}
	return Value{}
}

// Walk follows keys down through nested objects.
func (v Value) Walk(keys []string) Value {
	for _, key := range keys {
		if v.kind == Unknown {
			break
		}
		object, _ := v.data.(map[string]any)
		v = Of(object[key])
	}
	return v
}

// Member returns a field of an object. A nil map is an object whose fields are unknown.
func (v Value) Member(key string) Value {
	if raw, ok := v.data.(RawObject); ok {
		return raw.Field(raw.Text, []string{key})
	}
	if object, _ := v.data.(map[string]any); object != nil {
		return Of(object[key])
	}
	return OfUnknown()
}

// Bytes is how much it takes to read a single value, or a field of an object.
func (v Value) Bytes() int {
	if raw, ok := v.data.(RawObject); ok {
		return len(raw.Text)
	}
	return len(v.text)
}

// AppendKey appends a spelling that no other value shares, but that all objects do.
func AppendKey(key []byte, v Value) []byte {
	key = strconv.AppendQuote(append(key, '(', byte(v.kind)), v.text)
	for i := range v.Len() {
		key = AppendKey(key, v.Index(i))
	}
	return append(key, ')')
}

// String spells the value for an explanation, leaving out most of a long one.
func (v Value) String() string {
	const mostCharacters, mostElements = 200, 12
	switch v.kind {
	case Missing:
		return "missing"
	case Unknown:
		return "unreadable"
	case Object:
		return "an object"
	case List:
		var elements []string
		for i := range min(v.Len(), mostElements) {
			elements = append(elements, v.Index(i).String())
		}
		if v.Len() > mostElements {
			elements = append(elements, "...")
		}
		return "[" + strings.Join(elements, ", ") + "]"
	}
	text := v.text
	if len(text) > mostCharacters {
		text = strings.ToValidUTF8(text[:mostCharacters], "") + "..."
	}
	if v.kind == Text {
		return strconv.Quote(text)
	}
	return text
}
