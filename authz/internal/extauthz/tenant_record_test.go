package extauthz

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/pdp"
)

// recordingTenants requires a tenant, and has a route that a header makes public.
func recordingTenants(t *testing.T) (*Checker, *lastRecord, scriptedAuthority) {
	snapshot, err := pdp.Load([]byte(`
permissions:
  - {name: own, resource: news, action: GET, constraints: {user.desk: {equals: press}}}
  - {name: news, resource: news, action: GET}
roles: [{name: staff, permissions: [own]}, {name: everyone, public: true, permissions: [news]}]
users: [{username: alice, roles: [staff], attributes: {desk: press}}]
policies:
  - name: preview
    rules:
      - {effect: Deny, condition: {user.desk: {exists: true, equals: closed}}}
      - {effect: Deny, condition: {and: [{user.id: {exists: false}}, {request.header.x-preview: {exists: false}}]}}
      - {effect: Deny, condition: {user.id: {exists: true, equals: bob}}}
`))
	require.NoError(t, err)
	checker, last := recording(t, settings.Settings{FailOpen: []string{"*"}, Tenant: settings.Tenant{Header: "x-tenant"}})
	checker.parts.Authority = scriptedAuthority{snapshot}
	return checker, last, scriptedAuthority{snapshot}
}

func TestARecordHasWhatShowedARouteToBePublic(t *testing.T) {
	checker, last, _ := recordingTenants(t)
	assert.Equal(t, 200, checker.answer(t, request("GET /news", alice, "x-preview: yes")).status)
	assert.JSONEq(t, `{"user.desk": "press", "request.header.x-preview": "yes"}`, last.field(t, "inputs"))
}

func TestARefusalForWantOfATenantIsNotExplainedAsAPermit(t *testing.T) {
	checker, last, _ := recordingTenants(t)
	checker.parts.Watches = func(string, time.Time) bool { return true }
	checker.answer(t, request("GET /news", alice))
	assert.Equal(t, codeTenantMissing, last.Decision.Code)
	assert.Contains(t, last.field(t, "explanation"), "tenant_missing")
	assert.NotContains(t, last.field(t, "explanation"), "PERMIT")
}

// lackingForAnonymous stands for a resource record that only a public grant's condition needs.
type lackingForAnonymous struct{ scriptedAuthority }

func (a lackingForAnonymous) Decide(ctx context.Context, request *pdp.AccessRequest) authority.Result {
	if request.UserID == "" {
		return authority.Result{Decision: pdp.Decision{Verdict: pdp.Permit}, Lacking: "a record cannot be had"}
	}
	return a.scriptedAuthority.Decide(ctx, request)
}

func TestARouteThatIsPublicOnlyByFailingOpenIsRecordedAsSuch(t *testing.T) {
	checker, last, scripted := recordingTenants(t)
	checker.parts.Authority = lackingForAnonymous{scripted}
	assert.Equal(t, 200, checker.answer(t, request("GET /news", alice)).status)
	assert.Equal(t, codeFailOpen, last.Decision.Code)

	assert.Equal(t, 403, checker.answer(t, request("GET /news", "x-user: bob")).status, "the user's own refusal stands")
}
