package auth

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRepeatedKeysAreRefused(t *testing.T) {
	r := start(t)
	v := r.admin()
	v.header.Set(CSRFHeader, "test")
	for _, c := range []struct{ method, path, body string }{
		{"POST", "tokens", `{"name": "a", "owner": "ada", "name": "b"}`},
		{"POST", "tokens", `{"name": "a", "owner": "joe", "Owner": "ada"}`},
		{"POST", "auth/login", `{"username": "joe", "username": "ada", "password": "x"}`},
		{"PUT", "users/joe/password", `{"password": "` + password + `", "password": "` + newPassword + `"}`},
	} {
		assert.Contains(t, v.expect(http.StatusUnprocessableEntity, c.method, c.path, []byte(c.body)).Body.String(), "duplicate key")
	}
	v.expect(http.StatusUnprocessableEntity, "POST", "tokens", object{"name": "a", "kind": "sidecar", "expiresAt": "2099-01-01T00:00:00"})
}
