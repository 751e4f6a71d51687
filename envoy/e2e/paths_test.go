package e2e

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPaths(t *testing.T) {
	bob, carol := as(t, "bob"), as(t, "carol")
	shared(t).expect(t, cases{
		{"a leading double slash does not start a host", get("//vault/status", bob), noMatch},
		{"nor for a public route", get("//vault/status"), unauthenticated},
		{"doubled and trailing slashes do not count", get("//docs//guide/", bob), permitted},
		{"an absolute target", get("http://shop.example/notes", bob), permitted},
		{"a grant needs its letter case", get("/NOTES", bob), noMatch},
		{"a deny does not", get("/docs/INTERNAL/plan", carol), roleDeny},
		{"a deny sees through escapes", get("/docs/%69nternal/plan", carol), roleDeny},
		{"a deny sees past parameters", get("/docs/internal;v=1/plan", carol), roleDeny},
		{"escaped slashes and dots", get("/docs/x%2F..%2F..%2Fpayroll", bob), badPath},
		{"an escaped slash alone", get("/docs/a%2Fb", bob), badPath},
		{"a dot segment", get("/docs/../payroll", bob), badPath},
		{"an escaped dot segment", get("/docs/%2e%2E/payroll", bob), badPath},
		{"a twice escaped dot segment", get("/docs/%252e%252e/payroll", bob), badPath},
		{"a dot segment with a parameter", get("/docs/..;/payroll", bob), badPath},
		{"a backslash", get(`/docs/..\payroll`, bob), badPath},
		{"a malformed escape", get("/docs/100%", bob), badPath},
		{"an escaped NUL", get("/docs/a%00", bob), badPath},
		{"escaped bytes that are not UTF-8", get("/docs/%ff", bob), badPath},
		{"an ambiguous path without a token", get("/status/../notes"), badPath},
	})
}

func TestQuery(t *testing.T) {
	bob := as(t, "bob")
	shared(t).expect(t, cases{
		{"is no part of the path", get("/notes?page=3", bob), permitted},
		{"may hold what a path may not", get("/notes?text=one%0Atwo&next=..%2F..%2Fpayroll", bob), permitted},
		{"does not lend a path", get("/payroll?/notes", bob), noMatch},
		{"is decoded", get("/search?text=one%0Atwo", bob), permitted},
		{"is decoded only once", get("/search?text=100%2541", bob), permitted},
		{"is not decoded twice", get("/search?text=one%250Atwo", bob), noMatch},
		{"repeated, the right value first", get("/search?text=one%0Atwo&text=other", bob), noMatch},
		{"repeated, the right value last", get("/search?text=other&text=one%0Atwo", bob), noMatch},
	})
}

func TestPermittedRequestArrivesUnchanged(t *testing.T) {
	const target, body = "/orders//a%20b?note=one%0Atwo", `{"order": {"amount": 5}}`
	shared(t).eachGateway(t, func(t *testing.T, g gateway) {
		answer := g.send(t, call("POST", target, as(t, "bob"), jsonType).with(body))
		assert.Equal(t, permitted, answer.outcome())
		assert.Equal(t, "POST "+target, answer.echo(t).Request)
		assert.Equal(t, body, answer.echo(t).Body)
	})
}

func TestAllowEncodedSlashes(t *testing.T) {
	t.Parallel()
	bob := as(t, "bob")
	deploy(t, plan{settings: "allow_encoded_slashes: true"}).expect(t, cases{
		{"granted in both readings", get("/docs/a%2Fb", bob), permitted},
		{"granted only as text", get("/files/a%2Fb", bob), noMatch},
		{"granted only as a separator", get("/docs%2Fguide", bob), noMatch},
		{"denied as a separator", get("/docs/internal%2Fplan", as(t, "carol")), roleDeny},
		{"dot segments stay refused", get("/docs/x%2F..%2F..%2Fpayroll", bob), badPath},
	})
}
