package authzen

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

const routeType = "route"

var (
	// escaper leaves alone all that means nothing in a path, so that a record shows the id as it was sent.
	escaper = strings.NewReplacer("%", "%25", "?", "%3F", "#", "%23")
	// absoluteURL would be read as a path that starts with its scheme, and miss every deny.
	absoluteURL = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*://`)
)

// locate names the resource. But for routes, no two pairs of type and id are given the same path.
func (q *Question) locate(kind, id string) {
	request := &q.Request
	if kind == routeType {
		// The request that the route stands for may have a body, which a deny must not take for absent.
		request.Resource, request.HTTP.BodyUnknown = id, mayHaveBody(request.Action)
		if absoluteURL.MatchString(id) {
			q.refuse(pdp.CodeBadPath, "the id of a route is a path, without scheme or host")
		}
		return
	}
	request.Resource = escaper.Replace(kind + "/" + id)
	switch {
	case strings.Contains(kind, "/"):
		q.refuse(pdp.CodeBadPath, "the resource's type has a slash")
	case slices.Contains(strings.Split(id, "/"), ""):
		q.refuse(pdp.CodeBadPath, "the resource's id starts or ends with a slash, or has two in a row")
	}
}

func mayHaveBody(method string) bool {
	return !strings.EqualFold(method, "GET") && !strings.EqualFold(method, "HEAD")
}

// IDOf returns the id of the one resource that a pattern of the model matches, or
// "" unless there is only one and it is of the type sought.
func (s *Search) IDOf(pattern string, ignoreCase bool) string {
	if _, literal := pdp.ResourceKey(pattern); !literal {
		return ""
	}
	segments := strings.FieldsFunc(pattern, func(r rune) bool { return r == '/' })
	for i, segment := range segments {
		// In a pattern, a % that starts no escape stands for itself.
		if decoded, err := url.PathUnescape(segment); err == nil {
			segments[i] = decoded
		}
		if ignoreCase {
			segments[i] = strings.ToLower(segments[i])
		}
	}
	if s.kind == routeType {
		return escaper.Replace("/" + strings.Join(segments, "/"))
	}
	if len(segments) < 2 || segments[0] != s.kind && (!ignoreCase || segments[0] != strings.ToLower(s.kind)) {
		return ""
	}
	return strings.Join(segments[1:], "/")
}

// plainType is one that a pattern has no reason to spell with escapes.
var plainType = regexp.MustCompile(`^[\w.:@-]+$`)

// PatternPrefix is how the patterns of the type sought begin, in lower case and without a leading slash.
func (s *Search) PatternPrefix() string {
	if s.kind == routeType || !plainType.MatchString(s.kind) {
		return ""
	}
	return strings.ToLower(s.kind) + "/"
}
