package extauthz

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/pdp"
)

// lastRecord keeps the latest record, and its JSON since the record's memory is reused.
type lastRecord struct {
	audit.Record
	json string
}

func (l *lastRecord) Write(record *audit.Record) {
	*l = lastRecord{*record, string(record.AppendJSON(nil))}
}

func (l *lastRecord) field(t *testing.T, name string) string {
	var fields map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(l.json), &fields))
	return string(fields[name])
}

func recording(t *testing.T, config settings.Settings) (*Checker, *lastRecord) {
	snapshot, err := pdp.Load([]byte(`
permissions:
  - {name: docs, resource: docs/*, action: "*"}
  - {name: vault, resource: vault, action: GET, constraints: {token.level: {gte: 3}}}
roles: [{name: staff, permissions: [docs, vault]}]
users: [{username: alice, roles: [staff]}]
policies:
  - name: nosy
    target: {resources: [docs/nosy]}
    rules:
      - effect: Deny
        condition: {or: [{request.header.x-badge: {equals: a}}, {request.query.q: {equals: a}}, {token.level: {lt: 3}}]}
`))
	require.NoError(t, err)
	checker, last := newChecker(t, config), new(lastRecord)
	checker.parts.Authority, checker.parts.Audit = scriptedAuthority{snapshot}, last
	return checker, last
}

func TestARecordHasWhatConditionsReadAndNoSecret(t *testing.T) {
	checker, last := recording(t, settings.Settings{Identity: identity.Settings{JWT: []identity.JWTSettings{{Header: "X-Badge"}}}})
	checker.parts.Watches = func(user string, _ time.Time) bool { return user == "alice" }

	checker.answer(t, request("GET /docs/nosy?q=hush&hush", alice, "x-badge: hush", `x-claims: {"level": 4, "other": "hush"}`))
	assert.JSONEq(t, `{"request.header.x-badge": {"is": "withheld"}, "request.query.q": {"is": "withheld"}, "token.level": 4}`, last.field(t, "inputs"))
	assert.Equal(t, "q=", last.Query)
	assert.Contains(t, last.field(t, "explanation"), "token.level (4) lt 3")
	assert.NotContains(t, last.json, "hush")

	checker.answer(t, request("GET /docs/nosy", "x-fail: invalid"))
	assert.Empty(t, last.field(t, "inputs"), "an earlier check's inputs remain")
	checker.answer(t, request("GET /docs/nosy", "x-user: bob"))
	assert.Empty(t, last.field(t, "explanation"))
}

func TestARecordHasWhatDecidingAgainNeeds(t *testing.T) {
	checker, last := recording(t, settings.Settings{FailOpen: []string{"*"}, AllowEncodedSlashes: true, Tenant: settings.Tenant{Header: "x-tenant"}})

	checker.answer(t, request("GET /vault", alice, `x-claims: {"level": 4}`))
	assert.Equal(t, codeTenantMissing, last.Decision.Code)
	assert.True(t, last.TenantRequired && last.AllowEncodedSlashes)
	assert.Equal(t, `{"token.level":4}`, last.field(t, "inputs"))

	routed := request("POST /a?b=c", alice, "x-tenant: acme")
	routed.ContextExtensions = map[string]string{"resource": "docs/1", "action": "read"}
	checker.answer(t, routed)
	assert.Equal(t, []any{"docs/1", "read", "/a", "POST", false}, []any{last.Resource, last.Action, last.Path, last.Method, last.TenantRequired})

	checker.answer(t, request("GET /vault", alice, "x-tenant: acme", "x-lacking: the user", `x-claims: {"level": 5}`))
	assert.Equal(t, codeFailOpen, last.Decision.Code)
	assert.Equal(t, `{"token.level":5}`, last.field(t, "inputs"))
}

func TestADecisionIDHoldsItsOwnTimeEvenIfTheClockGoesBack(t *testing.T) {
	now := time.Date(2027, 1, 4, 10, 0, 0, 999_999_999, time.UTC)
	for _, at := range []time.Time{now, now.Add(-time.Hour)} {
		id := uuid.MustParse(newDecisionID(at))
		assert.Equal(t, []any{uuid.Version(7), uuid.RFC4122}, []any{id.Version(), id.Variant()})
		assert.Equal(t, at.UnixMilli(), time.Unix(id.Time().UnixTime()).UnixMilli())
		assert.NotEqual(t, id.String(), newDecisionID(at))
	}
}

func TestAStrayByteDoesNotKeepAUserAgentOutOfTheRecord(t *testing.T) {
	checker, last := recording(t, settings.Settings{})
	checker.answer(t, request("GET /docs/a", alice, "user-agent: crawler\xff"))
	assert.Contains(t, last.field(t, "userAgent"), "crawler")
}
