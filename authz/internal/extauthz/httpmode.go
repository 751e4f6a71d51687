package extauthz

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/time/rate"
	"google.golang.org/grpc/metadata"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	removeHeader     = "x-envoy-auth-headers-to-remove"
	codeHeader       = "x-portcullis-code"
	decisionIDHeader = "x-portcullis-decision-id"
	// statusUnavailable stands for 503. Envoy takes a 5xx for no answer, and may be set to let the request through.
	statusUnavailable = http.StatusFailedDependency
)

// httpMode answers the checks of Envoy's http_service. docs/envoy-http-mode.md has the contract.
type httpMode struct {
	checker *Checker
	maxBody int64
	warning rate.Sometimes
}

// HTTPMode returns the handler for checks that Envoy sends as plain HTTP. It
// must not be put behind a ServeMux, which cleans and redirects paths.
func (c *Checker) HTTPMode(maxBody int64) http.Handler {
	return &httpMode{checker: c, maxBody: maxBody, warning: rate.Sometimes{Interval: time.Minute}}
}

func (m *httpMode) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	log := m.checker.parts.Log
	defer func() {
		// net/http would close the connection, which Envoy may be set to let through.
		if cause := recover(); cause != nil {
			log.Error("a check panicked and was refused", "cause", fmt.Sprint(cause), "stack", string(debug.Stack()))
			w.WriteHeader(http.StatusForbidden)
		}
	}()
	// Spans find their parent in the metadata, as they do over gRPC.
	ctx := metadata.NewIncomingContext(r.Context(), metadata.MD(r.Header))
	if milliseconds, err := strconv.ParseUint(r.Header.Get(timeoutHeader), 10, 32); err == nil && milliseconds > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Duration(milliseconds)*time.Millisecond)
		defer cancel()
	}
	body, unread := readBody(r, m.maxBody)
	m.checker.run(ctx, func(envoy *wire.Check) error {
		err := unread
		if err == nil {
			err = readHTTPCheck(r, body, envoy)
		}
		if err != nil {
			m.warning.Do(func() { log.Warn("a check in HTTP mode is unusable", "error", err) })
		}
		return err
	}, func(answer *wire.Answer) { writeHTTPAnswer(w, r, answer) })
}

func readBody(r *http.Request, limit int64) (string, error) {
	if r.ContentLength < 0 || r.ContentLength > limit {
		return "", fmt.Errorf("the check's body must state a length of at most %d bytes", limit)
	}
	if r.ContentLength == 0 {
		return "", nil
	}
	var body strings.Builder
	if _, err := io.Copy(&body, r.Body); err != nil {
		return "", fmt.Errorf("the check's body cannot be read: %w", err)
	}
	return body.String(), nil
}

func writeHTTPAnswer(w http.ResponseWriter, r *http.Request, answer *wire.Answer) {
	header := w.Header()
	// By default Envoy shows a refusal's headers to the client, so they say no more than its body.
	for _, field := range answer.Metadata {
		switch field.Name {
		case "code":
			header.Set(codeHeader, field.Value)
		case "decision_id":
			header.Set(decisionIDHeader, field.Value)
		}
	}
	for _, set := range answer.Headers {
		header.Set(set.Name, strings.Map(printable, set.Value))
	}
	if answer.Permit {
		header.Set(removeHeader, strings.Join(slices.Concat(answer.Remove, forgeries(r, answer.Headers), []string{factsHeader}), ","))
		w.WriteHeader(http.StatusOK)
		return
	}
	status := answer.Status
	if status >= http.StatusInternalServerError {
		status = statusUnavailable
	}
	w.WriteHeader(status)
	_, _ = io.WriteString(w, answer.Body) // It fails only if Envoy has gone.
}

// forgeries are the headers of which the client has sent a different copy. Envoy
// overwrites one only if allowed_upstream_headers lists it, but always removes it.
func forgeries(r *http.Request, set []pdp.Header) (names []string) {
	for _, header := range set {
		if slices.ContainsFunc(r.Header.Values(header.Name), func(sent string) bool { return sent != header.Value }) {
			names = append(names, header.Name)
		}
	}
	return names
}

// printable replaces what would have Envoy discard the whole answer as malformed.
func printable(character rune) rune {
	if character < ' ' && character != '\t' || character == 0x7f {
		return utf8.RuneError
	}
	return character
}
