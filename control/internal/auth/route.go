package auth

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
)

// admission is what a route asks of its caller.
type admission int

const (
	needsPermit admission = iota
	// needsNoDeny is for routes whose handlers confine callers to their own account.
	needsNoDeny
	needsIdentity
	needsNothing
)

var admissions = map[string]admission{
	"GET /api/v1/auth/methods":            needsNothing,
	"GET " + authzen.MetadataPath:         needsNothing,
	"POST /api/v1/auth/login":             needsNothing,
	"GET /api/v1/auth/oidc/login":         needsNothing,
	"GET /api/v1/auth/oidc/callback":      needsNothing,
	"POST /api/v1/auth/logout":            needsIdentity,
	"GET /api/v1/auth/rights":             needsIdentity,
	"GET /api/v1/auth/me":                 needsNoDeny,
	"GET /api/v1/tokens":                  needsNoDeny,
	"POST /api/v1/tokens":                 needsNoDeny,
	"DELETE /api/v1/tokens/{tokenId}":     needsNoDeny,
	"PUT /api/v1/users/{userId}/password": needsNoDeny,
	"POST /api/v1/break-glass":            needsNoDeny,
	"GET /api/v1/break-glass/own":         needsNoDeny,
	"POST /api/v1/break-glass/end":        needsNoDeny,
}

// exceptions matches requests by the same rules as the router that serves them.
var exceptions = func() *http.ServeMux {
	mux := http.NewServeMux()
	for pattern, admission := range admissions {
		mux.Handle(pattern, exception{admission: admission})
	}
	return mux
}()

type exception struct {
	http.Handler
	admission admission
}

func admissionOf(r *http.Request) admission {
	handler, _ := exceptions.Handler(r)
	if matched, ok := handler.(exception); ok {
		return matched.admission
	}
	return needsPermit
}

// ambiguous finds what the engine refuses in a segment, or reads in two ways.
var ambiguous = regexp.MustCompile(`(?i)[/\\;\p{Cc}\x{FFFD}]|%(2e|2f|5c)|^\.\.?$`)

// resourceOf returns the path for the engine, with the segments that the router
// sees. A name such as spiffe://a/b is one segment there, and stays one here:
// its ambiguous parts become underscores, and it gains a final space so that it
// cannot pass for another name.
func resourceOf(r *http.Request) string {
	segments := strings.Split(r.URL.EscapedPath(), "/")
	for i, escaped := range segments {
		segment, err := url.PathUnescape(escaped)
		if err != nil || ambiguous.MatchString(segment) {
			segment = ambiguous.ReplaceAllString(segment, "_") + " "
		}
		segments[i] = url.PathEscape(segment)
	}
	return strings.Join(segments, "/")
}
