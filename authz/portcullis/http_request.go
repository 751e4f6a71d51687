package portcullis

import (
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

// decideHTTP may replace r.Body with one that reads the same.
func (g *Guard) decideHTTP(r *http.Request, required *declaration) answer {
	target, ok := routedTarget(r.URL)
	if !ok {
		return g.refuse(badPath)
	}
	// The model ignores a method's case, and routers do not: "get" could reach the handler of everything but GET.
	if r.Method != strings.ToUpper(r.Method) {
		return g.refuse(badRequest)
	}
	check := wire.Check{Method: r.Method, Host: r.Host, Path: target, Protocol: r.Proto}
	if required != nil {
		resource, err := required.resourceOf(r)
		if err != nil {
			return g.fail(badDeclaration, err)
		}
		check.Extensions.Action, check.Extensions.Resource = required.Action, resource
	}
	address := r.RemoteAddr
	// On a Unix socket it is a name that the client chose, which can look like an IP address.
	if _, isSocket := r.Context().Value(http.LocalAddrContextKey).(*net.UnixAddr); isSocket {
		address = ""
	}
	describePeer(&check, address, r.TLS)
	describeHeaders(&check, r.Header, r.TLS)
	if r.Method == http.MethodOptions && (required != nil || r.ContentLength != 0) {
		ruleOutPreflight(&check)
	}
	if err := describeBody(&check, r, g.options.MaxBodyBytes); err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return g.refuse(bodyTooLarge)
		}
		return g.refuse(badRequest)
	}
	return g.decide(r.Context(), &check)
}

// routedTarget returns the path and query that the next handler will act on, which
// RequestURI is not after a rewrite. It returns false if routers could differ on them.
func routedTarget(u *url.URL) (target string, ok bool) {
	// Not EscapedPath alone, which turns %2F into a slash if anything else in the path needs escaping.
	if target = u.RawPath; target == "" {
		target = u.EscapedPath()
	} else if decoded, err := url.PathUnescape(target); err != nil || decoded != u.Path || strings.Contains(target, "?") {
		return "", false
	}
	if u.RawQuery != "" || u.ForceQuery {
		target += "?" + u.RawQuery
	}
	// Go takes # for an ordinary character, where the engine ends the target and Envoy refuses it.
	return target, !strings.Contains(target, "#")
}

// ruleOutPreflight keeps allow_cors_preflight from passing a request undecided. It gives the
// header that marks a preflight a second value, which makes it unknown where removing it could evade a deny.
func ruleOutPreflight(check *wire.Check) {
	const mark = "access-control-request-method"
	if slices.ContainsFunc(check.Headers, func(header pdp.Header) bool { return strings.EqualFold(header.Name, mark) }) {
		check.Headers = append(check.Headers, pdp.Header{Name: mark})
	}
}

// describeBody sends a body whole or not at all, with its length if that is known.
func describeBody(check *wire.Check, r *http.Request, limit int) error {
	length := r.ContentLength
	if limit > 0 && length != 0 && length <= int64(limit) && r.Body != nil {
		var start strings.Builder
		read, err := io.Copy(&start, io.LimitReader(r.Body, int64(limit)+1))
		if err != nil {
			return err
		}
		r.Body = struct {
			io.Reader
			io.Closer
		}{io.MultiReader(strings.NewReader(start.String()), r.Body), r.Body}
		// Any other length means that earlier middleware has consumed or replaced the body.
		if read <= int64(limit) && (read == length || length < 0 && read > 0) {
			check.Body, length = start.String(), read
		}
	}
	switch {
	case length < 0:
		check.Size = 1 // Otherwise a GET with no length is taken to have no body.
	case length > 0 || r.Header.Get("Content-Length") != "":
		check.Headers = append(check.Headers, pdp.Header{Name: "content-length", Value: strconv.FormatInt(length, 10)})
	}
	return nil
}
