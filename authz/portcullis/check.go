package portcullis

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"go.opentelemetry.io/otel/trace"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
	"github.com/portcullis-authz/portcullis/pdp"
)

// refusal is one that the SDK makes itself, where Envoy would not have asked or got no answer.
type refusal struct {
	status int
	code   string
}

var (
	badPath          = refusal{http.StatusBadRequest, string(pdp.CodeBadPath)}
	badRequest       = refusal{http.StatusBadRequest, "bad_request"}
	bodyTooLarge     = refusal{http.StatusRequestEntityTooLarge, "body_too_large"}
	badDeclaration   = refusal{http.StatusInternalServerError, "bad_declaration"}
	checkUnavailable = refusal{http.StatusServiceUnavailable, "check_unavailable"}
)

// answer is a CheckResponse that is known to come from Portcullis. The zero answer is no permit.
type answer struct{ wire.Answer }

func readAnswer(response string) (answer, error) {
	var a answer
	if err := a.Decode(response); err != nil {
		return answer{}, err
	}
	if a.metadata("decision_id") == "" {
		return answer{}, errors.New("the answer has no decision id, so it is not a Portcullis sidecar's")
	}
	return a, nil
}

func (a *answer) metadata(name string) string {
	if i := slices.IndexFunc(a.Metadata, func(field wire.Field) bool { return field.Name == name }); i >= 0 {
		return a.Metadata[i].Value
	}
	return ""
}

func (r refusal) answer() answer {
	return answer{wire.Answer{
		Status: r.status, Headers: []pdp.Header{{Name: "content-type", Value: "application/json"}}, Body: `{"code":"` + r.code + `"}`,
	}}
}

func (g *Guard) refuse(own refusal) answer {
	if g.refusals != nil {
		g.refusals.WithLabelValues(own.code).Inc()
	}
	return own.answer()
}

// fail refuses a request for a cause that the operator must see, and that may recur with every request.
func (g *Guard) fail(own refusal, cause error) answer {
	if log := g.options.Log; log != nil {
		g.failureLog.Do(func() { log.Error("requests are refused without a decision", "code", own.code, "cause", cause) })
	}
	return g.refuse(own)
}

// decide never permits once the request's ctx has ended.
func (g *Guard) decide(ctx context.Context, check *wire.Check) answer {
	g.inUse.RLock()
	defer g.inUse.RUnlock()
	if g.backend == nil {
		return g.fail(checkUnavailable, errClosed)
	}
	if ctx.Err() != nil {
		return checkUnavailable.answer()
	}
	// A check inherits only the trace. A client's short deadline would look like an outage to
	// the breaker and to routes that fail open, and its metadata is not for the sidecar.
	own := tracing.Onward(trace.ContextWithSpanContext(context.Background(), trace.SpanContextFromContext(ctx)))
	own, cancel := context.WithTimeout(own, g.options.Timeout)
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()

	check.HasHTTP, check.Extensions.Service = true, g.options.Service
	const usualRequest = 2 << 10
	decided, err := g.backend.check(own, check.Append(make([]byte, 0, usualRequest+len(check.Body))))
	switch {
	case ctx.Err() != nil:
		return checkUnavailable.answer()
	case err != nil:
		return g.fail(checkUnavailable, err)
	}
	return decided
}

// describePeer leaves the address empty, and so unknown, unless it is an IP address.
func describePeer(check *wire.Check, address string, connection *tls.ConnectionState) {
	if withPort, err := netip.ParseAddrPort(address); err == nil {
		check.PeerAddress = withPort.Addr().String()
	} else if _, err := netip.ParseAddr(address); err == nil {
		check.PeerAddress = address
	}
	// PeerCertificates also holds what a server has asked for and not verified.
	if connection != nil && len(connection.VerifiedChains) > 0 && len(connection.VerifiedChains[0]) > 0 {
		if names := connection.VerifiedChains[0][0].URIs; len(names) > 0 {
			check.Principal = names[0].String()
		}
	}
}

// describeHeaders adds Envoy's pseudo-headers, and leaves out what speaks of the body, which is not for the client to say.
func describeHeaders(check *wire.Check, headers map[string][]string, connection *tls.ConnectionState) {
	scheme := "http"
	if connection != nil {
		scheme = "https"
	}
	check.Headers = append(make([]pdp.Header, 0, len(headers)+5),
		pdp.Header{Name: ":authority", Value: check.Host}, pdp.Header{Name: ":method", Value: check.Method},
		pdp.Header{Name: ":path", Value: check.Path}, pdp.Header{Name: ":scheme", Value: scheme})
	for name, values := range headers {
		if strings.HasPrefix(name, ":") || strings.EqualFold(name, "content-length") || strings.EqualFold(name, "x-envoy-auth-partial-body") {
			continue
		}
		for _, value := range values {
			check.Headers = append(check.Headers, pdp.Header{Name: name, Value: value})
		}
	}
}
