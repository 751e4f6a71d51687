package auth

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAWriteIsAdmittedAgainWhenItsTurnComes(t *testing.T) {
	r := start(t)
	r.apply(`users: [{username: bob}]`)
	r.givePassword("bob")
	token := func() *visitor { return r.as("bob") }
	session := func() *visitor { return r.signedIn("bob") }
	apply := func(model string) func() { return func() { r.apply(model) } }
	exec := func(sql string) func() { return func() { r.exec(sql) } }
	for name, c := range map[string]struct {
		caller    func() *visitor
		meanwhile func()
		status    int
	}{
		"role revoked":  {token, apply(`users: [{username: bob}]`), http.StatusForbidden},
		"demoted":       {session, apply(`users: [{username: bob, roles: [PORTCULLIS_EDITOR]}]`), http.StatusForbidden},
		"deactivated":   {token, apply(`users: [{username: bob, active: false, roles: [SYSTEM_ADMIN]}]`), http.StatusUnauthorized},
		"token revoked": {token, exec(`DELETE FROM tokens`), http.StatusUnauthorized},
		"token expired": {token, exec(`UPDATE tokens SET expires_at = now()`), http.StatusUnauthorized},
		"session ended": {session, exec(`DELETE FROM sessions`), http.StatusUnauthorized},
	} {
		for _, write := range []struct {
			method, path string
			body         object
		}{
			{"POST", "tokens", object{"name": "late", "owner": "ada"}},
			{"PUT", "users/ada/password", object{"password": newPassword}},
		} {
			r.apply(`users: [{username: bob, roles: [SYSTEM_ADMIN]}]`)
			v := c.caller()
			v.meanwhile = c.meanwhile
			assert.Equal(t, c.status, v.do(write.method, write.path, write.body).Code, "%s: %s", name, write.path)
		}
	}
	assert.Equal(t, "0", r.text(`SELECT count(*) FROM admin_log WHERE actor = 'bob'`))
}
