package authzen

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"regexp"
	"unicode/utf8"
)

const (
	maxBody  = 1 << 20
	maxDepth = 32
	// maxKeys bounds the work that each item of a batch does with the defaults.
	maxKeys = 1000
)

var errTooLarge = &Error{http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is larger than the limit of %d bytes", maxBody)}

func readBody(r *http.Request) (object, error) {
	// This also keeps out a form, the one thing that a page of another origin may post unasked.
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "application/json" {
		return object{}, badRequest("the Content-Type must be application/json")
	}
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		return object{}, badRequest("the content encoding %.40q is not supported; send the body as it is", encoding)
	}
	if r.ContentLength > maxBody {
		return object{}, errTooLarge
	}
	text, err := io.ReadAll(io.LimitReader(r.Body, maxBody+1))
	switch {
	case err != nil:
		return object{}, badRequest("the body was cut short or is badly framed")
	case len(text) > maxBody:
		return object{}, errTooLarge
	}
	return parseBody(text)
}

// parseBody keeps numbers exact, and refuses what two parsers could read in two ways.
func parseBody(text []byte) (object, error) {
	switch err := json.Unmarshal(text, new(json.RawMessage)); {
	case len(bytes.TrimSpace(text)) == 0:
		return object{}, badRequest("the body is empty")
	case err != nil:
		return object{}, badRequest("the body is not valid JSON: %v", err)
	case !utf8.Valid(text) || hasLoneSurrogate(text):
		return object{}, badRequest("the body is not UTF-8 text, or escapes half of a surrogate pair")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	root, err := readValue(decoder, 0)
	if err != nil {
		return object{}, badRequest("the body has %v", err)
	}
	members, ok := root.(map[string]any)
	if !ok {
		return object{}, badRequest("the body must be a JSON object")
	}
	return object{members: members}, nil
}

// escapes matches a whole pair first, then half of one as its group, then any other escape.
var escapes = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\.`)

// hasLoneSurrogate finds what encoding/json would turn into U+FFFD, making different names equal.
func hasLoneSurrogate(text []byte) bool {
	for {
		match := escapes.FindSubmatchIndex(text)
		if match == nil || match[2] >= 0 {
			return match != nil
		}
		text = text[match[1]:]
	}
}

func readValue(decoder *json.Decoder, depth int) (any, error) {
	token, err := decoder.Token()
	opening, nests := token.(json.Delim)
	switch {
	case !nests:
		return token, err
	case depth == maxDepth:
		return nil, fmt.Errorf("more than the limit of %d levels of nesting", maxDepth)
	case opening == '[':
		return readList(decoder, depth)
	}
	return readMembers(decoder, depth)
}

func readList(decoder *json.Decoder, depth int) ([]any, error) {
	list := []any{}
	for decoder.More() {
		item, err := readValue(decoder, depth+1)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	_, err := decoder.Token()
	return list, err
}

func readMembers(decoder *json.Decoder, depth int) (map[string]any, error) {
	members := map[string]any{}
	for decoder.More() {
		token, keyErr := decoder.Token()
		key, _ := token.(string)
		if _, repeated := members[key]; repeated {
			return nil, fmt.Errorf("the key %.80q twice in one object", key)
		}
		if len(members) == maxKeys {
			return nil, fmt.Errorf("an object with more than the limit of %d keys", maxKeys)
		}
		member, err := readValue(decoder, depth+1)
		if err := errors.Join(keyErr, err); err != nil {
			return nil, err
		}
		members[key] = member
	}
	_, err := decoder.Token()
	return members, err
}

// object is a JSON object and its place in the body. It has no members if it is absent.
type object struct {
	// at is empty, or ends in a dot.
	at      string
	members map[string]any
}

// reader takes members from objects, and keeps the first mistake. A null is the same as a key left out.
type reader struct{ err error }

func (r *reader) fail(in object, key, format string, arguments ...any) {
	if r.err == nil {
		r.err = badRequest("%s%s %s", in.at, key, fmt.Sprintf(format, arguments...))
	}
}

func optional[T any](r *reader, in object, key, wanted string) (typed T, present bool) {
	member := in.members[key]
	if typed, present = member.(T); !present && member != nil {
		r.fail(in, key, "must be %s", wanted)
	}
	return typed, present
}

func (r *reader) object(in object, key string) object {
	members, _ := optional[map[string]any](r, in, key, "an object")
	return object{in.at + key + ".", members}
}

// text refuses empty text, which is more often an unset variable than a wish.
func (r *reader) text(in object, key string, longest int) string {
	text, present := optional[string](r, in, key, "a string")
	switch {
	case present && text == "":
		r.fail(in, key, "is empty")
	case utf8.RuneCountInString(text) > longest:
		r.fail(in, key, "is longer than the limit of %d characters", longest)
	}
	return text
}

func (r *reader) require(in object, keys ...string) {
	for _, key := range keys {
		if in.members[key] == nil {
			r.fail(in, key, "is required")
		}
	}
}
