package rest_test

import (
	"fmt"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var samples = map[string]struct{ body, patch string }{
	"users": {
		`{"username": "new", "email": "a@example.com", "active": false, "attributes": {"n": 9007199254740993, "f": 0.10, "<": [null, "&"]},
		  "roles": [{"role": "member", "tenant": "acme", "startsAt": "2027-01-01T00:00:00Z", "constraints": {"user.n": {"gt": 1}}}]}`,
		`{"email": null}`,
	},
	"role-definitions": {
		`{"name": "new", "description": "d", "groups": ["staff"], "parents": ["member"], "denies": ["salaries"], "expiresAt": "2099-01-01T00:00:00Z"}`,
		`{"groups": []}`,
	},
	"permission-definitions": {`{"name": "new", "resource": "a/{b}", "action": "GET", "service": "s"}`, `{"action": "PUT"}`},
	"policies":               {`{"name": "new", "id": "p", "version": "2", "priority": 0, "target": {"actions": ["PUT"]}, "rules": [{"effect": "Deny"}]}`, `{"mode": "shadow"}`},
	"tenants":                {`{"name": "new", "attributes": {"plan": "gold"}}`, `{"attributes": {"seats": 3}}`},
	"resources":              {`{"resource": "new", "attributes": {"owner": "noor"}}`, `{"attributes": {"owner": "omar"}}`},
}

func TestTheLifeOfEachKind(t *testing.T) {
	a := start(t)
	for kind, sample := range samples {
		path := kind + "/new"
		made := a.call("POST "+kind, sample.body).is(201)
		a.call("POST "+kind, sample.body).refused(409, "already")

		read := a.get(path)
		etag := read.header.Get("ETag")
		assert.Equal(t, made.header.Get("ETag"), etag)
		assert.Equal(t, read.body, a.get(made.header.Get("Location")).body)
		assert.Contains(t, a.get(kind).body, strings.TrimSpace(read.body))
		for _, same := range []string{read.body, sample.body, made.body + lenient} {
			assert.Equal(t, made.body, a.call("PUT "+path, same, "If-Match", etag).is(200).body, "putting back changes nothing")
		}

		patched := a.call("PATCH "+path, sample.patch, "If-Match", etag).is(200)
		assert.NotEqual(t, made.at("revision"), patched.at("revision"))
		a.call("PUT "+path, sample.body, "If-Match", etag).refused(412, "changed")
		a.call("PATCH "+path, sample.patch, "If-Match", etag).is(412)
		a.call("DELETE "+path, "", "If-Match", etag).is(412)

		assert.Equal(t, read.at("uuid"), a.call("DELETE "+path, "", "If-Match", patched.header.Get("ETag")).is(200).at("uuid"))
		for _, method := range []string{"GET", "DELETE"} {
			a.call(method+" "+path, "").refused(404, `"new"`)
		}
		a.call("PUT "+path, sample.body).is(404)
	}
	assert.Equal(t, "delete update create", a.get("changes?kind=tenant&name=new").at("items.action"))
}

func TestAWriteThatBreaksTheModelIsRefused(t *testing.T) {
	a := start(t)
	before := a.get("export").body
	a.call("PATCH role-definitions/member", `{"parents": ["auditor"]}`).refused(422, "cycle")
	a.call("DELETE permission-definitions/salaries", "").refused(409, "auditor")
	a.call("DELETE role-definitions/SYSTEM_ADMIN", "").is(409)
	a.call("PUT role-definitions/SYSTEM_ADMIN", a.get("role-definitions/SYSTEM_ADMIN").body).is(200)
	a.call("PUT users/noor", `{"username": "nora"}`).refused(422, "renamed")
	for _, body := range []string{
		`[]`, `null`, `"x"`, `{`, `{} {}`, `username=x`, `{"username": ""}`, `{"username": "x", "username": "y"}`, `{"username": "x", "": 1}`,
		`{"username": "a\u0000"}`, "{\"username\": \"\xff\"}", `{"username": "x", "attributes": {"a": "\u0000"}}`,
		`{"username": "x", "attributes": {"a": 1e999999999}}`, `{"username": "` + strings.Repeat("x", 300) + `"}`,
		`{"username": "x", "attributes": {"a": "` + strings.Repeat("x", 300<<10) + `"}}`,
		`{"username": "x", "attributes": {"a": ` + strings.Repeat("[", 100_000) + `}}`,
	} {
		assert.NotEmpty(t, a.call("POST users", body).is(422).at("errors.message"))
		a.call("PATCH users/noor", strings.Replace(body, `"x", "attributes"`, `"noor", "attributes"`, 1)).is(422)
	}
	assert.Equal(t, before, a.get("export").body)
}

func TestMergePatch(t *testing.T) {
	a := start(t)
	patched := a.call("PATCH users/omar", `{"active": false, "attributes": {"unit": null, "desk": {"floor": 3, "gone": null}}}`).is(200)
	assert.Equal(t, "map[badge:9007199254740993 desk:map[floor:3]]", patched.at("attributes"))
	assert.Equal(t, "member", patched.at("roles.role"))
	assert.Equal(t, "inactive_user", a.decide("omar", "/"))
	assert.Empty(t, a.call("PATCH users/omar", `{"active": null}`).is(200).at("active"))

	a.call("PATCH users/omar", `{"activ": false}`).refused(422, `did you mean "active"`)
	a.call("PATCH users/omar", `{"role": null}`).refused(422, `unknown key "role"`)
	a.call("PATCH policies/no-writes", `{"target": {"action": null}}`).refused(422, `unknown key "action"`)
	a.call("PATCH users/omar", `{"active": true, "active": false}`).refused(422, "duplicate key")
	a.call("PATCH policies/no-writes", `{"tenant": ""}`).refused(422, "empty")
	assert.Empty(t, a.call("PATCH policies/no-writes", `{"target": {"services": null}}`).is(200).at("target.services"))
}

func TestPatchesAtOnceLoseNothing(t *testing.T) {
	a := start(t)
	etag := a.get("users/pia").header.Get("ETag")
	var writers sync.WaitGroup
	statuses := make([]string, 8)
	for i := range statuses {
		writers.Go(func() {
			patch := fmt.Sprintf(`{"attributes": {"keys": {"k%d": 1}}}`, i)
			assert.Equal(t, 200, a.call("PATCH users/noor", patch).status)
			statuses[i] = fmt.Sprint(a.call("PATCH users/pia", patch, "If-Match", etag).status)
		})
	}
	writers.Wait()
	assert.Len(t, strings.Fields(a.get("users/noor").at("attributes.keys")), len(statuses))
	assert.ElementsMatch(t, strings.Fields("200"+strings.Repeat(" 412", len(statuses)-1)), statuses)
}

func TestFormsOfIfMatch(t *testing.T) {
	a := start(t)
	etag := a.get("roles/noor").header.Get("ETag")
	for header, status := range map[string]int{
		"*": 200, etag: 200, "W/" + etag: 200, strings.Trim(etag, `"`): 200, `"x", "999", ` + etag: 200,
		`"0"`: 412, `"999"`: 412, `""`: 412, "nonsense": 412, "": 400, strings.Repeat(etag+",", 50): 400,
	} {
		assert.Equal(t, status, a.call("PATCH users/noor", "{}", "If-Match", header).status, header)
	}
	a.call("POST apply", company, "If-Match", etag).refused(412, "no ETag")
	a.call("POST roles/noor", `{"role": "member"}`, "If-Match", etag).is(201)
	a.call("POST roles/noor", `{"role": "retired"}`, "If-Match", etag).is(412)
	a.call("DELETE roles/noor/member", "", "If-Match", etag).is(412)
}

func TestSettings(t *testing.T) {
	a := start(t)
	read := a.get("settings")
	etag := read.header.Get("ETag")
	assert.Equal(t, a.revision(), a.call("PUT settings", read.body, "If-Match", etag).is(200).at("revision"))
	a.call("PATCH settings", `{"paths": "ignore-case"}`, "If-Match", etag).is(200)
	assert.JSONEq(t, `{"timezone": "Europe/Berlin", "paths": "ignore-case"}`, a.get("settings").body)
	a.call("PUT settings", `{}`, "If-Match", etag).is(412)
	a.call("PATCH settings", `{"timezone": "Mars/Olympus"}`).refused(422, "timezone")
	a.call("PUT settings", `{}`).is(200)
	assert.JSONEq(t, `{}`, a.get("settings").body)
}

func TestFiltersAndSearch(t *testing.T) {
	a := start(t)
	for query, want := range map[string]string{
		"users?search=&cursor=": "noor omar pia", "users?search=NO": "noor", "users?search=n@ex": "noor", "users?search=%25": "",
		"users?active=false": "pia", "users?active=true&role=member": "omar", "users?tenant=acme": "omar",
		"role-definitions?parent=member": "auditor", "role-definitions?permission=salaries": "auditor", "role-definitions?active=false": "retired",
		"users?contains=MA": "omar", "users?contains=or&search=o": "",
		"permission-definitions?search=reading": "read-invoices", "permission-definitions?role=auditor": "salaries",
		"permission-definitions?service=billing": "salaries", "tenants?search=lob": "globex",
		"policies?service=billing&tenant=acme&active=true": "no-writes", "policies?tenant=globex": "",
		"changes?kind=user&action=create&name=pia&since=2000-01-01T00:00:00Z&revision=" + a.revision(): "pia", "changes?until=2000-01-01T00:00:00Z": "",
	} {
		found := a.get(query)
		assert.Equal(t, want, found.at("items.username")+found.at("items.name"), query)
	}
	assert.Equal(t, "api/invoices/12", a.get("resources?search=/api/inv").at("items.resource"))
	a.call("GET users?role=nothing", "").refused(404, "nothing")
	for _, query := range []string{"users?limit=0", "users?limit=1001", "users?limit=x", "users?active=maybe", "users?cursor=x", "changes?cursor=x", "changes?since=today"} {
		_, parameter, _ := strings.Cut(strings.Split(query, "=")[0], "?")
		a.call("GET "+query, "").refused(422, parameter)
	}
}

func TestPagingSurvivesADeletion(t *testing.T) {
	a := start(t)
	var want, got []string
	file := "users:\n"
	for i := range 105 {
		want = append(want, fmt.Sprintf("u%03d", i))
		file += "- username: " + want[i] + "\n"
	}
	a.call("POST apply", file).is(200)
	assert.Len(t, strings.Fields(a.get("users").at("items.username")), 100)
	for cursor, pages := "", 0; pages == 0 || cursor != ""; pages++ {
		require.Less(t, pages, 3)
		page := a.get("users?search=u&limit=35&cursor=" + url.QueryEscape(cursor))
		got, cursor = append(got, strings.Fields(page.at("items.username"))...), page.at("nextCursor")
		a.call("DELETE users/"+got[len(got)-1], "").is(200)
	}
	assert.Equal(t, want, got)
}
