package auth

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

func TestNobodyGetsTheCredentialOfSomeoneWhoHoldsMore(t *testing.T) {
	r := start(t)
	alert.New(r.store, r.pool, settings.Default().Alerts, nil, nil)
	r.apply(`users: [{username: temp, roles: [{role: SYSTEM_ADMIN, expiresAt: 2999-01-01}]}, {username: guest}]`)
	r.givePassword("temp")
	temp := r.signedIn("temp")
	for _, v := range []*visitor{temp, r.as("eddy")} {
		v.expect(http.StatusForbidden, "POST", "tokens", object{"name": "x", "owner": "ada"})
		v.expect(http.StatusForbidden, "POST", "tokens", object{"name": "x", "kind": "sidecar"})
		v.expect(http.StatusForbidden, "PUT", "users/ada/password", object{"password": password})
	}
	assert.Equal(t, "eddy 3, temp 3", r.text(`SELECT string_agg(username || ' ' || count, ', ' ORDER BY username) FROM alerts
		WHERE kind = 'ESCALATION_ATTEMPT' AND severity = 'high'`))
	assert.Contains(t, r.text(`SELECT summary FROM alerts WHERE username = 'temp'`), `a credential of the user "ada" would give`)
	assert.Equal(t, "0", r.text(`SELECT count(*) FROM tokens WHERE name = 'x'`))

	temp.issue(object{"name": "own"})
	temp.issue(object{"name": "less", "owner": "guest"})
}
