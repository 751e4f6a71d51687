package httpvalue

import (
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Query returns a parameter of a request target, decoded once. It is unknown
// if it does not decode or is repeated with different values.
func Query(target, name string) (found value.Value) {
	target, _, _ = strings.Cut(target, "#")
	_, query, _ := strings.Cut(target, "?")
	for pair := range strings.SplitSeq(query, "&") {
		key, raw, _ := strings.Cut(pair, "=")
		if decoded, err := url.QueryUnescape(key); err == nil {
			key = decoded
		}
		if key != name {
			continue
		}
		text, err := url.QueryUnescape(raw)
		if err != nil || !utf8.ValidString(text) || found.Readable() && found.Text() != text {
			return value.OfUnknown()
		}
		found = value.OfText(text)
	}
	return found
}
