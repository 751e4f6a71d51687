package portcullis_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

var (
	approval = portcullis.Permission{Name: "approve-invoices", Action: "approve", Resource: "invoices/{id}"}
	download = portcullis.Permission{Name: "download", Action: "GET", Resource: "invoices/{file...}"}
	monitor  = portcullis.Permission{Name: "monitor", Action: "watch", Resource: "health"}
)

func TestADeclaredPermissionIsEnforced(t *testing.T) {
	guard, mux := open(t, portcullis.Options{}), http.NewServeMux()
	mux.Handle("/", application)
	mux.Handle("GET /invoices/{id}/approval", guard.Require(approval, application))
	mux.Handle("GET /invoices/{id}/wrapped", http.MaxBytesHandler(guard.Require(approval, application), 1))
	mux.Handle("GET /files/{file...}", guard.Require(download, application))
	mux.Handle("GET /pages/{page}", guard.Require(portcullis.Permission{Name: "pages", Action: "GET", Resource: "{page}"}, application))
	mux.Handle("GET /static/", guard.Require(monitor, application))
	mux.Handle("GET /misnamed/{number}", guard.Require(approval, application))
	mux.Handle("GET /misnamed-rest/{path...}", guard.Require(download, application))
	mux.Handle("GET /foreign/{id}", open(t, portcullis.Options{}).Require(approval, application))
	guarded := guard.Handler(mux)
	for _, c := range []struct{ name, user, line, want string }{
		{"its holder", "omar", "GET /invoices/7/approval", served},
		{"a grant of the path is not enough", "noor", "GET /invoices/7/approval", "no_match"},
		{"nor for HEAD", "noor", "HEAD /invoices/7/approval", "no_match"},
		{"nor with the route escaped", "noor", "GET /invoices/7/%61pproval", "no_match"},
		{"no identity", "", "GET /invoices/7/approval", "unauthenticated"},
		{"a deny of the filled resource", "omar", "GET /invoices/payroll/approval", "role_deny"},
		{"a value cannot end the resource", "", "GET /pages/status%3F", "unauthenticated"},
		{"which would otherwise be public", "", "GET /pages/status", served},
		{"a value is decoded once", "omar", "GET /invoices/100%25/approval", served},
		{"a value cannot add a segment", "omar", "GET /invoices/7%2F8/approval", "bad_path"},
		{"nor climb", "noor", "GET /files/%2e%2e/status", "bad_path"},
		{"nor can what no variable holds", "omar", "GET /static/%2e%2e/payroll", "bad_path"},
		{"a rest cannot become absolute", "noor", "GET /files/%2Fetc", "bad_path"},
		{"a rest", "noor", "GET /files/2027/7.pdf", served},
		{"an empty rest", "noor", "GET /files/", served},
		{"a deny within the rest", "noor", "GET /files/payroll/7.pdf", "role_deny"},
		{"a route without the variable", "omar", "GET /misnamed/7", "bad_declaration"},
		{"a route without the rest", "noor", "GET /misnamed-rest/payroll", "bad_declaration"},
		{"an undeclared route", "omar", "GET /invoices/7", "no_match"},
		{"another method of a declared route", "omar", "POST /invoices/7/approval", "no_match"},
		{"behind other middleware, the permission alone", "omar", "GET /invoices/7/wrapped", "no_match"},
		{"behind other middleware, the path alone", "noor", "GET /invoices/7/wrapped", "no_match"},
		{"another Guard's declaration does not stand in", "omar", "GET /foreign/7", "no_match"},
	} {
		assert.Equal(t, c.want, outcome(guarded, request(c.user, c.line)), c.name)
	}
	assert.Equal(t, served, outcome(mux, request("omar", "GET /invoices/7/wrapped")), "without Handler")
	assert.Equal(t, "no_match", outcome(mux, request("noor", "GET /invoices/7/wrapped")), "without Handler")

	elsewhere := open(t, portcullis.Options{Service: "shop"}).Require(approval, application)
	r := request("omar", "POST /")
	r.SetPathValue("id", "7")
	assert.Equal(t, "no_match", outcome(elsewhere, r), "the grant is for billing")
}

func panicOf(declare func()) (text string) {
	defer func() { text = fmt.Sprint(recover()) }()
	declare()
	return ""
}

func TestAMistakenDeclarationPanics(t *testing.T) {
	var guard portcullis.Guard
	guard.Require(approval, application)
	guard.Require(approval, application)
	for _, c := range []struct{ name, action, resource, want string }{
		{"", "read", "a", "name"},
		{"a", "", "a", "action"},
		{"a", "read", "", "no resource"},
		{"a", "*", "a", "neither can hold *"},
		{"a", "read", "a/*", "neither can hold *"},
		{"a", "read", "a/{name}.pdf", "neither a whole segment"},
		{"a", "read", "{rest...}/a", "neither a whole segment"},
		{"a", "read", "a/../b", ". or .. segment"},
		{"a", "read", "a?b", "holds ? or #"},
		{"a", "read", "100%", "could never be granted"},
		{"portcullis:read", "read", "a", "kept for built-in"},
		{approval.Name, "read", "a", "already declared differently"},
	} {
		assert.Contains(t, panicOf(func() {
			guard.Require(portcullis.Permission{Name: c.name, Action: c.action, Resource: c.resource}, application)
		}), c.want, c)
	}

	const watch = "/grpc.health.v1.Health/Watch"
	guard.RequireMethod(watch, monitor)
	other := portcullis.Permission{Name: "other", Action: "read", Resource: "health"}
	assert.Contains(t, panicOf(func() { guard.RequireMethod(watch, other) }), `already requires "monitor"`)
	assert.Contains(t, panicOf(func() { guard.RequireMethod(watch[1:], other) }), "not a method's full name")
	assert.Contains(t, panicOf(func() { guard.RequireMethod(watch+"ed", other) }), "has no method Watched")
	assert.Contains(t, panicOf(func() { guard.RequireMethod("/shop.Invoices/Approve", approval) }), "no path values")
}
