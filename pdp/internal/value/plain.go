package value

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// maxDepth stops a Go value that contains itself.
const maxDepth = 256

// Plain returns a deep copy of data made only of nil, bool, json.Number,
// string, Unreadable, []any and map[string]any.
func Plain(data any) (any, error) { return plain(data, 0) }

func plain(data any, depth int) (any, error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("the value is nested deeper than the limit of %d levels", maxDepth)
	}
	var err error
	switch typed := data.(type) {
	case nil, bool, Unreadable:
		return data, nil
	case string:
		return strings.Clone(typed), nil
	case json.Number:
		if _, ok := parseNumber(string(typed)); !ok {
			return nil, fmt.Errorf("%.40q is not a number that can be compared", typed)
		}
		return json.Number(strings.Clone(string(typed))), nil
	case []any:
		list := make([]any, len(typed))
		for i, element := range typed {
			if list[i], err = plain(element, depth+1); err != nil {
				return nil, err
			}
		}
		return list, nil
	case map[string]any:
		object := make(map[string]any, len(typed))
		for key, member := range typed {
			if object[strings.Clone(key)], err = plain(member, depth+1); err != nil {
				return nil, err
			}
		}
		return object, nil
	}
	return throughJSON(data)
}

// MarshalJSON fails, so that a mark inside a Go type that goes through JSON
// spoils the whole value and does not turn into an empty object.
func (Unreadable) MarshalJSON() ([]byte, error) {
	return nil, errors.New("an unknown value has no JSON form")
}

func throughJSON(data any) (any, error) {
	encoded, err := json.Marshal(data)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	var decoded any
	err = decoder.Decode(&decoded)
	return decoded, err
}
