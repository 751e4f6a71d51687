package pdp

import (
	"net/url"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

const (
	bodyPrefix   = "request.body."
	headerPrefix = "request.header."
	queryPrefix  = wholeQuery + "."
)

// credentialWords are the parts of a header's or parameter's name that mark a credential.
var credentialWords = []string{
	"assertion", "auth", "cookie", "credential", "csrf", "jwt", "key", "otp", "pass", "pwd",
	"secret", "session", "sig", "ticket", "token", "websocket-protocol", "xsrf",
}

// withholds reports whether a value must stay out of records. That a value is missing is no secret.
func (in *Inputs) withholds(name string, found value.Value) bool {
	if !found.Readable() || name == wholeQuery {
		return false
	}
	if in.withholdsName(name) || holdsCredential(found) {
		return true
	}
	text := found.Text()
	if strings.HasPrefix(name, queryPrefix) {
		// A return address has parameters of its own, and some servers split a query at ";".
		return strings.ContainsAny(text, "?#&;") && strings.Contains(text, "=")
	}
	// Referer and :path repeat a query.
	return strings.HasPrefix(name, headerPrefix) && strings.Contains(text, "?")
}

func (in *Inputs) withholdsName(name string) bool {
	for _, named := range in.Withhold {
		if len(name) >= len(named) && strings.EqualFold(name[:len(named)], named) && (len(name) == len(named) || name[len(named)] == '.') {
			return true
		}
	}
	if header, ok := strings.CutPrefix(name, headerPrefix); ok {
		return namesCredential(header)
	}
	if parameter, ok := strings.CutPrefix(name, queryPrefix); ok {
		// OAuth sends its one-time credential as code.
		return !in.QueryValues || namesCredential(parameter) || strings.EqualFold(parameter, "code")
	}
	return strings.HasPrefix(name, bodyPrefix)
}

func namesCredential(name string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc(credentialWords, func(word string) bool { return strings.Contains(name, word) })
}

// holdsCredential knows a JWT, and the value of an Authorization header, under any name.
func holdsCredential(found value.Value) bool {
	for i := range found.Len() {
		if holdsCredential(found.Index(i)) {
			return true
		}
	}
	const scheme = "bearer "
	text := found.Text()
	if len(text) > len(scheme) && strings.EqualFold(text[:len(scheme)], scheme) {
		return true
	}
	_, rest, _ := strings.Cut(text, "eyJ")
	return strings.Count(rest, ".") >= 2
}

// keptQuery drops the values that are withheld. A part with nothing but "=" after its name may
// be a value too, such as padded base64.
func (in *Inputs) keptQuery(query string) string {
	if query == "" {
		return ""
	}
	kept := make([]byte, 0, len(query))
	for pair := range strings.SplitSeq(query, "&") {
		key, raw, named := strings.Cut(pair, "=")
		switch {
		case holdsCredential(value.OfText(key)) || !in.QueryValues && strings.Trim(raw, "=") == "":
			continue
		case !in.QueryValues || named && in.withholdsParameter(key, raw):
			pair = pair[:len(key)+1]
		}
		kept = append(append(kept, '&'), pair...)
	}
	return string(kept[min(1, len(kept)):])
}

func (in *Inputs) withholdsParameter(key, raw string) bool {
	name, nameErr := url.QueryUnescape(key)
	text, textErr := url.QueryUnescape(raw)
	return nameErr != nil || textErr != nil || in.withholds(queryPrefix+name, value.OfText(text))
}

// discreet is an evaluation as its explanation may quote it.
type discreet struct{ *evaluation }

func (d discreet) Lookup(attribute *condition.Attribute) value.Value {
	found := d.evaluation.Lookup(attribute)
	if inputs := d.request.Inputs; inputs != nil && inputs.withholds(attribute.FullName, found) {
		return value.OfText("[" + string(withheld) + "]")
	}
	return found
}
