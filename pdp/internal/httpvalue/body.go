package httpvalue

import (
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp/internal/rawjson"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// MaxBody is the size in bytes past which a body is unknown.
const MaxBody = 4 << 20

// JSONBody returns the body ready for Field, or "" if it is not whole JSON or
// its content type says that the back end will read it as something else.
func JSONBody(body, contentType string) string {
	mediaType, parameters, _ := strings.Cut(strings.ToLower(contentType), ";")
	mediaType = strings.TrimSpace(mediaType)
	isJSON := mediaType == "" || mediaType == "application/json" || strings.HasSuffix(mediaType, "+json")
	if !isJSON || strings.Contains(contentType, ",") || !onlyUTF8(parameters) {
		return ""
	}
	body = strings.TrimPrefix(body, "\ufeff")
	if len(body) > MaxBody || !utf8.ValidString(body) || !json.Valid([]byte(body)) {
		return ""
	}
	return strings.TrimSpace(body)
}

// onlyUTF8 refuses another charset: in UTF-7, the same bytes are other JSON.
func onlyUTF8(parameters string) bool {
	for parameter := range strings.SplitSeq(parameters, ";") {
		name, charset, _ := strings.Cut(parameter, "=")
		charset = strings.Trim(charset, "\" \t")
		if strings.Contains(name, "charset") && charset != "utf-8" && charset != "utf8" && charset != "us-ascii" {
			return false
		}
	}
	return true
}

// Field follows keys and list indexes into text from JSONBody.
func Field(body string, path []string) value.Value {
	return value.Of(field(body, path))
}

func field(text string, path []string) any {
	switch {
	case len(path) == 0:
		return decode(text)
	case text[0] == '{':
		return member(text, path)
	case text[0] == '[':
		wanted, err := strconv.Atoi(path[0])
		for element := range rawjson.Items(text) {
			if err == nil && wanted == 0 {
				return field(element, path[1:])
			}
			wanted--
		}
	}
	return nil
}

// member is unknown where parsers would disagree: some take the first of a
// repeated key and some the last, and some match keys in any letter case.
func member(text string, path []string) any {
	var key, found string
	var position int
	var exact bool
	for item := range rawjson.Items(text) {
		if position++; position%2 == 1 {
			key = rawjson.Unquote(item)
		} else if strings.EqualFold(key, path[0]) {
			if found != "" && found != item {
				return value.Unreadable{}
			}
			found, exact = item, exact || key == path[0]
		}
	}
	switch {
	case found == "":
		return nil
	case !exact:
		return value.Unreadable{}
	}
	return field(found, path[1:])
}

func decode(text string) any {
	switch text[0] {
	case '"':
		return rawjson.Unquote(text)
	case '{':
		// Its fields are read as warily as the body's own.
		return value.RawObject{Text: text, Field: Field}
	case '[':
		return decodeList(text)
	case 't', 'f':
		return text[0] == 't'
	case 'n':
		return nil
	}
	return json.Number(text)
}

func decodeList(text string) []any {
	list := []any{}
	for element := range rawjson.Items(text) {
		if element[0] != '[' {
			list = append(list, decode(element))
			continue
		}
		// Stepping through lists in lists would read the text again at each level.
		var nested []any
		decoder := json.NewDecoder(strings.NewReader(element))
		decoder.UseNumber()
		_ = decoder.Decode(&nested) // It is known to be valid.
		list = append(list, forgetObjects(nested))
	}
	return list
}

// forgetObjects makes the fields of objects unknown, since the decoder has settled repeated keys its own way.
func forgetObjects(list []any) []any {
	for i, element := range list {
		switch typed := element.(type) {
		case []any:
			forgetObjects(typed)
		case map[string]any:
			list[i] = map[string]any(nil)
		}
	}
	return list
}
