package auth

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

func TestAWriteStaysInTheTenantItWasAdmittedTo(t *testing.T) {
	r := start(t)
	appoint := func(roles string) { r.apply(`users: [{username: bob, roles: [` + roles + `]}]`) }
	appoint(`{role: PORTCULLIS_TENANT_ADMIN, tenant: acme}, {role: SYSTEM_ADMIN, tenant: acme}`)
	var actor store.Actor
	r.handler = r.Middleware(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) { actor = ActorFrom(request.Context()) }))
	issued := "portcullis_api_bob"
	r.exec(`INSERT INTO tokens (hash, kind, name, owner_id, created_by, expires_at)
		SELECT sha256('` + issued + `'), 'api', 'test', id, 'test', now() + '1h' FROM users WHERE username = 'bob'`)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "/api/v1/roles/joe", nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+issued)
	r.handler.ServeHTTP(httptest.NewRecorder(), request)
	require.Equal(t, "acme", actor.Tenant)
	assert.False(t, actor.Administrator)

	write := func() error {
		_, err := r.store.Write(t.Context(), actor, func(*store.Tx) error { return nil })
		return err
	}
	require.NoError(t, write())
	appoint(`{role: PORTCULLIS_TENANT_ADMIN, tenant: globex}`)
	assert.ErrorContains(t, write(), `not an administrator of the tenant "acme"`)
}
