package proof

import (
	"cmp"
	"encoding/json"
	"net/url"
	"reflect"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

func httpAttribute(request *pdp.AccessRequest, name string) any {
	switch part, rest, _ := strings.Cut(name, "."); part {
	case "method":
		return unlessEmpty(request.HTTP.Method)
	case "host":
		return unlessEmpty(request.HTTP.Host)
	case "header":
		return headerValue(request.HTTP.Headers, rest)
	case "query":
		return queryValue(cmp.Or(request.HTTP.Path, request.Resource), rest)
	case "body":
		return bodyValue(request.HTTP, rest)
	}
	panic("no such attribute: request." + name)
}

func headerValue(headers []pdp.Header, name string) any {
	var values []any
	for _, header := range headers {
		if lowerASCII(header.Name) == lowerASCII(name) {
			values = append(values, headerText(header.Value))
		}
	}
	return agreed(values)
}

func queryValue(target, name string) any {
	target, _, _ = strings.Cut(target, "#")
	_, query, _ := strings.Cut(target, "?")
	var values []any
	for pair := range strings.SplitSeq(query, "&") {
		rawKey, rawValue, _ := strings.Cut(pair, "=")
		if key, err := url.QueryUnescape(rawKey); err != nil || key != name {
			continue
		}
		value, err := url.QueryUnescape(rawValue)
		if err != nil {
			return unreadable{}
		}
		values = append(values, value)
	}
	return agreed(values)
}

func bodyValue(request pdp.HTTPRequest, path string) any {
	if request.Body == "" && !request.BodyUnknown {
		return nil
	}
	if request.BodyUnknown || !json.Valid([]byte(request.Body)) {
		return unreadable{}
	}
	decoder := json.NewDecoder(strings.NewReader(request.Body))
	decoder.UseNumber()
	value := readJSON(decoder)
	for step := range strings.SplitSeq(path, ".") {
		switch parent := value.(type) {
		case unreadable:
			return parent
		case map[string]any:
			value = parent[step]
		case []any:
			index, err := strconv.Atoi(step)
			if err != nil || index < 0 || index >= len(parent) {
				return nil
			}
			value = parent[index]
		default:
			return nil
		}
	}
	return value
}

// readJSON reads valid JSON token by token, since Unmarshal hides repeated keys.
func readJSON(decoder *json.Decoder) any {
	switch token := must(decoder.Token()); token {
	case json.Delim('['):
		list := []any{}
		for decoder.More() {
			list = append(list, readJSON(decoder))
		}
		must(decoder.Token())
		return list
	case json.Delim('{'):
		object, seen := map[string]any{}, map[string][]any{}
		for decoder.More() {
			key := must(decoder.Token()).(string)
			seen[key] = append(seen[key], readJSON(decoder))
			object[key] = agreed(seen[key])
		}
		must(decoder.Token())
		return object
	default:
		return token
	}
}

// agreed is the value of something that may be absent or repeated.
func agreed(values []any) any {
	if len(values) == 0 {
		return nil
	}
	for _, value := range values {
		if !reflect.DeepEqual(value, values[0]) {
			return unreadable{}
		}
	}
	return values[0]
}
