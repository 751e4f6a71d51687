package pdp

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/httpvalue"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// CanonicalHost returns an authority as conditions read it in request.host:
// in lower case, without port, brackets or final dot. It returns "" for a
// malformed one.
func CanonicalHost(authority string) string {
	host, _ := httpvalue.Host(authority)
	return host
}

// parsedBody spares a second condition from validating the body again.
type parsedBody struct {
	parsed bool
	// json is empty if the body cannot be read.
	json string
}

func (e *evaluation) httpValue(attribute *condition.Attribute) value.Value {
	http := &e.request.HTTP
	switch attribute.Root {
	case condition.Method:
		return methodValue(http.Method, e.request.Action)
	case condition.Host:
		host := CanonicalHost(http.Host)
		if host == "" && http.Host != "" {
			return value.OfUnknown()
		}
		return value.OfOptionalText(host)
	case condition.Header:
		return http.header(attribute.Name)
	case condition.Query:
		return httpvalue.Query(cmp.Or(http.Path, e.request.Resource), attribute.Name)
	}
	if http.Body == "" && !http.BodyUnknown {
		return value.Value{}
	}
	if !e.body.parsed {
		e.body = parsedBody{true, http.jsonBody()}
	}
	if e.body.json == "" {
		return value.OfUnknown()
	}
	return httpvalue.Field(e.body.json, attribute.Keys)
}

// methodValue lets an action that is an HTTP method stand in for a method not given.
func methodValue(method, action string) value.Value {
	if method != "" {
		return value.OfText(strings.ToUpper(method))
	}
	if action = strings.ToUpper(action); isHTTPMethod(action) {
		return value.OfText(action)
	}
	return value.Value{}
}

func isHTTPMethod(word string) bool {
	switch word {
	case "GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "CONNECT", "TRACE":
		return true
	}
	return false
}

func (h *HTTPRequest) header(name string) (found value.Value) {
	for _, header := range h.Headers {
		if len(header.Name) != len(name) || !strings.EqualFold(header.Name, name) {
			continue
		}
		if found.Readable() && found.Text() != header.Value || !utf8.ValidString(header.Value) {
			return value.OfUnknown()
		}
		found = value.OfHeader(header.Value)
	}
	return found
}

func (h *HTTPRequest) jsonBody() string {
	contentType, encoding := h.header("content-type"), h.header("content-encoding")
	encoded := encoding.Kind() != value.Missing && !strings.EqualFold(encoding.Text(), "identity")
	if h.BodyUnknown || encoded || contentType.Kind() == value.Unknown {
		return ""
	}
	return httpvalue.JSONBody(h.Body, contentType.Text())
}
