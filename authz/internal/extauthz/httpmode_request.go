package extauthz

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// pathPrefix turns the client's target into a query, which net/http neither parses nor refuses.
	pathPrefix = "/check?"
	// factsHeader is where Envoy states what HTTP mode would otherwise drop or replace.
	factsHeader   = "x-portcullis-request"
	timeoutHeader = "x-envoy-expected-rq-timeout-ms"
	// unreadable is not UTF-8, which makes a header unknown to conditions.
	unreadable = "\xff"
)

// unseen are the headers of which a check cannot show the client's copy: it has its own, or Envoy
// must withhold them. They are unknown, since a Deny rule would pass them if they were absent.
var unseen = []string{
	":scheme", "x-envoy-internal", timeoutHeader, "x-envoy-upstream-alt-stat-name", "x-envoy-upstream-stream-duration-ms",
	"x-envoy-upstream-rq-timeout-ms", "x-envoy-upstream-rq-per-try-timeout-ms", "x-envoy-upstream-rq-timeout-alt-response",
	"x-envoy-retry-on", "x-envoy-retry-grpc-on", "x-envoy-retriable-header-names", "x-envoy-retriable-status-codes",
	"x-envoy-max-retries", "x-envoy-hedge-on-per-try-timeout",
}

// factsForm has the type last, because that is the client's own text.
var factsForm = regexp.MustCompile(`^peer=([^;]*);raw=(true|false);length=(\d*);type=(.*)$`)

// checkSetup names every part of Envoy's configuration that a check shows to be missing.
// Each refuses honest traffic too, so that the mistake cannot go unnoticed.
func checkSetup(r *http.Request, prefixed, hasFacts bool) error {
	var fixes []string
	if !prefixed && r.Method != http.MethodConnect {
		fixes = append(fixes, "set path_prefix to '"+pathPrefix+"'")
	}
	hidden := r.Header.Get("x-forwarded-proto") == "" // Envoy gives every request one.
	if hidden {
		fixes = append(fixes, "let allowed_headers match every name, or a rule could miss a header")
	}
	if hidden || r.Header.Values("content-type") != nil {
		fixes = append(fixes, "put content-type in disallowed_headers, or Envoy permits gRPC calls while the sidecar is down")
	}
	if !hasFacts {
		fixes = append(fixes, "have a header_mutation filter overwrite "+factsHeader+" with peer=ADDRESS;raw=true;length=LENGTH;type=TYPE")
	}
	if fixes == nil {
		return nil
	}
	return fmt.Errorf("set Envoy up as in docs/envoy-http-mode.md, or use gRPC, as Istio and Envoy Gateway must: %s", strings.Join(fixes, "; "))
}

// readHTTPCheck restores the check that Envoy would have sent over gRPC, or says how Envoy is set up wrongly.
func readHTTPCheck(r *http.Request, body string, check *wire.Check) error {
	target, prefixed := strings.CutPrefix(r.RequestURI, pathPrefix)
	var facts []string
	if values := r.Header.Values(factsHeader); len(values) == 1 {
		facts = factsForm.FindStringSubmatch(values[0])
	}
	if err := checkSetup(r, prefixed, facts != nil); err != nil {
		return err
	}
	if !prefixed {
		target = "" // A tunnel has no path.
	}
	check.HasHTTP, check.Method, check.Host, check.Path, check.Body = true, r.Method, r.Host, target, body
	check.PeerAddress, check.SaidRaw = facts[1], facts[2] == "true"

	for _, restored := range [...]pdp.Header{
		{Name: ":authority", Value: r.Host}, {Name: ":method", Value: r.Method}, {Name: ":path", Value: target},
		{Name: "content-length", Value: facts[3]}, {Name: "content-type", Value: facts[4]},
	} {
		if restored.Value != "" {
			check.Headers = append(check.Headers, restored)
		}
	}
	for _, name := range unseen {
		check.Headers = append(check.Headers, pdp.Header{Name: name, Value: unreadable})
	}
	for name, values := range r.Header {
		name = strings.ToLower(name)
		switch {
		case name == factsHeader, name == "content-length", slices.Contains(unseen, name):
			continue
		case name == "cache-control" && values[0] == "no-cache" && r.Header.Get("pragma") == "no-cache":
			// net/http makes this one up if the client sent none.
			values = []string{unreadable}
		}
		for _, value := range values {
			check.Headers = append(check.Headers, pdp.Header{Name: name, Value: value})
		}
	}
	return nil
}
