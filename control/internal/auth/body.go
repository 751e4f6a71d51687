package auth

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

func (r *signInRequest) UnmarshalJSON(data []byte) error {
	type plain signInRequest
	return unmarshalFlat(data, (*plain)(r))
}

func (c *passwordChange) UnmarshalJSON(data []byte) error {
	type plain passwordChange
	return unmarshalFlat(data, (*plain)(c))
}

func (r *tokenRequest) UnmarshalJSON(data []byte) error {
	type plain tokenRequest
	return unmarshalFlat(data, (*plain)(r))
}

// unmarshalFlat reads an object of single values and refuses a repeated key,
// in any case, of which encoding/json would take the last.
func unmarshalFlat(data []byte, target any) error {
	if err := json.Unmarshal(data, target); err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	var seen []string
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		if slices.ContainsFunc(seen, func(earlier string) bool { return strings.EqualFold(earlier, key) }) {
			return fmt.Errorf("duplicate key %.80q", key)
		}
		seen = append(seen, key)
		if err := decoder.Decode(new(json.RawMessage)); err != nil {
			return err
		}
	}
	return nil
}
