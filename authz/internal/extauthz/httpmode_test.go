package extauthz

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

const testBodyLimit = 64

// httpCheck is like request, for an Envoy in HTTP mode.
func httpCheck(line, body string, headers ...string) *http.Request {
	method, target, _ := strings.Cut(line, " ")
	r := httptest.NewRequest(method, pathPrefix+target, strings.NewReader(body))
	r.Host = "shop.example"
	r.Header.Set("x-forwarded-proto", "https")
	for _, header := range headers {
		name, text, _ := strings.Cut(header, ": ")
		r.Header.Add(name, text)
	}
	r.Header.Set(factsHeader, cmp.Or(r.Header.Get(factsHeader), fmt.Sprintf("peer=10.0.0.4:1;raw=true;length=%d;type=", len(body))))
	return r
}

func (c *Checker) answerHTTP(r *http.Request) (string, http.Header) {
	w := httptest.NewRecorder()
	c.HTTPMode(testBodyLimit).ServeHTTP(w, r)
	return fmt.Sprint(w.Code, " ", w.Header().Get(codeHeader)), w.Header()
}

type panickingRecorder struct{}

func (panickingRecorder) Write(*audit.Record) { panic("a fault") }

func TestHTTPModeNeverAnswersWithAnError(t *testing.T) {
	checker := newChecker(t, settings.Settings{})
	for header, want := range map[string]string{
		"x-lacking: too old":  "424 state_unavailable",
		"x-fail: unavailable": "424 identity_unavailable",
		"x-fail: a panic":     "403 internal_error",
	} {
		got, _ := checker.answerHTTP(httpCheck("GET /docs/a", "", alice, header))
		assert.Equal(t, want, got)
	}
	checker.parts.Audit = panickingRecorder{}
	got, _ := checker.answerHTTP(httpCheck("GET /docs/a", ""))
	assert.Equal(t, "401 unauthenticated", got)
	checker.parts.Authority = nil
	got, _ = checker.answerHTTP(httpCheck("GET /healthz", ""))
	assert.Equal(t, "403 ", got)
}

func TestHTTPModeRefusesWhatItCannotRestore(t *testing.T) {
	checker, last := newChecker(t, settings.Settings{}), new(lastRecord)
	checker.parts.Audit = last
	got, _ := checker.answerHTTP(httpCheck("GET /healthz", "a body"))
	require.Equal(t, "200 role_permit", got)

	for _, c := range []struct {
		spoil  func(*http.Request)
		reason string
	}{
		{func(r *http.Request) { r.RequestURI = "/healthz" }, "path_prefix"},
		{func(r *http.Request) { r.Header.Del("x-forwarded-proto") }, "let allowed_headers"},
		{func(r *http.Request) { r.Header.Del(factsHeader) }, factsHeader},
		{func(r *http.Request) { r.Header.Add(factsHeader, r.Header.Get(factsHeader)) }, factsHeader},
		{func(r *http.Request) { r.Header.Set(factsHeader, "peer=;raw=true;length=-1;type=") }, factsHeader},
		{func(r *http.Request) { r.Header.Set("content-type", "") }, "disallowed_headers"},
		{func(r *http.Request) { r.ContentLength = testBodyLimit + 1 }, "at most 64 bytes"},
		{func(r *http.Request) { r.ContentLength = -1 }, "must state a length"},
		{func(r *http.Request) { r.Body = io.NopCloser(iotest.ErrReader(io.ErrUnexpectedEOF)) }, "cannot be read"},
	} {
		r := httpCheck("GET /healthz", "a body")
		c.spoil(r)
		got, _ := checker.answerHTTP(r)
		assert.Equal(t, "400 bad_request", got, c.reason)
		assert.Contains(t, last.Decision.Reason, c.reason)
	}
}

func TestHeadersThatHTTPModeReplacesAreUnknown(t *testing.T) {
	var check wire.Check
	r := httpCheck("GET /", "", "x-envoy-internal: true", "pragma: no-cache", "cache-control: no-cache", "content-length: 0", timeoutHeader+": 5",
		factsHeader+": peer=[::1]:1;raw=true;length=7;type=a;type=b")
	require.NoError(t, readHTTPCheck(r, "", &check))
	values := map[string][]string{}
	for _, header := range check.Headers {
		values[header.Name] = append(values[header.Name], header.Value)
	}
	for _, name := range []string{":scheme", "x-envoy-internal", "cache-control", timeoutHeader, "x-envoy-upstream-rq-timeout-ms", "x-envoy-retry-on"} {
		assert.Equal(t, []string{unreadable}, values[name], name)
	}
	assert.ElementsMatch(t, []pdp.Header{
		{Name: ":authority", Value: "shop.example"}, {Name: ":method", Value: "GET"}, {Name: ":path", Value: "/"},
		{Name: "content-length", Value: "7"}, {Name: "content-type", Value: "a;type=b"},
		{Name: "x-forwarded-proto", Value: "https"}, {Name: "pragma", Value: "no-cache"},
	}, slices.DeleteFunc(check.Headers, func(header pdp.Header) bool { return header.Value == unreadable }))
}

func TestHTTPModeKeepsItsAnswerWellFormed(t *testing.T) {
	got, header := newChecker(t, settings.Settings{DryRun: true}).answerHTTP(httpCheck("GET /docs/a", "", "x-user: a\x00\x01\r\n\x7fz"))
	assert.Equal(t, "200 unknown_user", got)
	assert.Equal(t, "a"+strings.Repeat("\ufffd", 5)+"z", header.Get(userHeader))
}

func TestASubmissionIsTheSameInHTTPMode(t *testing.T) {
	approver := &scriptedApprover{outcome: syncv1.Outcome_OUTCOME_APPROVED}
	checker, _ := approving(t, approver)
	pay := func(body string, headers ...string) string {
		got, _ := checker.answerHTTP(httpCheck("POST /pay", body, append(headers, alice, `x-claims: {"level": 2}`, "x-api-key: hush", "idempotency-key: t1")...))
		return got
	}
	checker.answerBytes(t, payment(t, "{}"))
	overGRPC := approver.asked
	approver.asked = nil

	require.Equal(t, "200 role_permit", pay("{}", timeoutHeader+": 600000"))
	assert.Equal(t, overGRPC.GetTransaction().String(), approver.asked.GetTransaction().String())
	assert.Equal(t, overGRPC.GetSubmitter().String(), approver.asked.GetSubmitter().String())
	assert.Less(t, time.Until(approver.deadline), 10*time.Minute, "Envoy's timeout, and not control.timeout")

	assert.Equal(t, "200 role_permit", pay(`"!"`))
	assert.Equal(t, "424 approval_unavailable", pay(`"!"`, factsHeader+": peer=;raw=false;length=3;type="))
}
