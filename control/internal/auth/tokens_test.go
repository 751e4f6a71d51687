package auth

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (v *visitor) tokens(query string) tokenPage {
	v.replica.t.Helper()
	return decode[tokenPage](v.replica.t, v.expect(http.StatusOK, "GET", "tokens"+query, nil))
}

func TestTheLifeOfAToken(t *testing.T) {
	r := start(t)
	r.givePassword("aud")
	owner := r.signedIn("aud")
	revision := r.text(`SELECT revision FROM state`)
	issued := owner.issue(object{"name": "report"})
	assert.Regexp(t, `^portcullis_api_[a-z2-7]{52}$`, issued.Secret)
	assert.Equal(t, 30*24*time.Hour, issued.ExpiresAt.Sub(issued.CreatedAt).Round(time.Hour))
	assert.Equal(t, []Token{issued.Token}, owner.tokens("").Items)

	script := r.bearer(issued.Secret)
	script.expect(http.StatusOK, "GET", "users", nil)
	assert.NotNil(t, owner.tokens("").Items[0].LastUsedAt)
	assert.NotContains(t, owner.do("GET", "tokens", nil).Body.String()+r.text(`SELECT tokens FROM tokens`), issued.Secret)

	child := r.bearer(script.issue(object{"name": "child"}).Secret)
	owner.expect(http.StatusNoContent, "DELETE", "tokens/"+issued.ID, nil)
	script.expect(http.StatusUnauthorized, "GET", "users", nil)
	child.expect(http.StatusUnauthorized, "GET", "users", nil)
	assert.Equal(t, "create report, create child, revoke report, revoke child",
		r.text(`SELECT string_agg(action || ' ' || name, ', ' ORDER BY id) FROM admin_log WHERE kind = 'token'`))
	assert.Equal(t, revision, r.text(`SELECT revision FROM state`))

	expiring := r.as("aud")
	r.exec(`UPDATE tokens SET expires_at = now()`)
	expiring.expect(http.StatusUnauthorized, "GET", "users", nil)
}

func TestATokenMakesNoneThatOutlivesIt(t *testing.T) {
	r := start(t)
	parent := r.admin().issue(object{"name": "short", "owner": "ada", "expiresAt": time.Now().Add(time.Hour)})
	v, later := r.bearer(parent.Secret), parent.ExpiresAt.Add(time.Second)
	assert.Equal(t, parent.ExpiresAt, v.issue(object{"name": "default"}).ExpiresAt)
	for _, request := range []object{
		{"name": "own", "expiresAt": later}, {"name": "other's", "owner": "joe", "expiresAt": later},
		{"name": "sidecar", "kind": "sidecar", "expiresAt": later}, {"name": "endless", "kind": "sidecar"},
	} {
		assert.Contains(t, v.expect(http.StatusUnprocessableEntity, "POST", "tokens", request).Body.String(), "the token that you are using")
	}
}

func TestOthersTokensTakeAnAdministrator(t *testing.T) {
	r := start(t)
	joes := r.admin().issue(object{"name": "joe's", "owner": "joe"})
	sidecars := r.admin().issue(object{"name": "web", "kind": "sidecar"})
	assert.Nil(t, sidecars.ExpiresAt)
	for _, user := range []string{"aud", "eddy"} {
		v := r.as(user)
		own := v.tokens("").Items
		require.Len(t, own, 1)
		assert.Equal(t, user, own[0].Owner)
		assert.Empty(t, v.tokens("?kind=sidecar").Items)
		v.expect(http.StatusForbidden, "GET", "tokens?owner=joe", nil)
		v.expect(http.StatusForbidden, "POST", "tokens", object{"name": "x", "owner": "ada"})
		v.expect(http.StatusForbidden, "POST", "tokens", object{"name": "x", "kind": "sidecar"})
		v.expect(http.StatusNotFound, "DELETE", "tokens/"+joes.ID, nil)
		v.expect(http.StatusNotFound, "DELETE", "tokens/"+sidecars.ID, nil)
	}
	ada := r.as("ada")
	first := ada.tokens("?limit=3")
	second := ada.tokens("?limit=3&cursor=" + first.NextCursor)
	assert.Equal(t, ada.tokens("").Items, append(first.Items, second.Items...))
	assert.Len(t, second.Items, 2)
	assert.Empty(t, second.NextCursor)
	assert.Equal(t, []Token{joes.Token}, ada.tokens("?owner=joe").Items)
	ada.expect(http.StatusNoContent, "DELETE", "tokens/"+joes.ID, nil)
}

func TestBadTokenRequests(t *testing.T) {
	r := start(t)
	for _, request := range []object{
		{"name": "the admin token is no user"},
		{"name": "", "owner": "joe"}, {"name": "a\x00", "owner": "joe"}, {"name": strings.Repeat("a", 256), "owner": "joe"},
		{"name": "x", "owner": "joe", "expiresAt": "2001-01-01T00:00:00Z"},
		{"name": "x", "owner": "joe", "expiresAt": time.Now().AddDate(2, 0, 0)},
		{"name": "x", "kind": "sidecar", "expiresAt": "9999-12-31T23:59:59-12:00"},
		{"name": "x", "kind": "sidecar", "owner": "joe"}, {"name": "x", "kind": "root"}, {"name": "x", "kind": "", "owner": "joe", "extra": 1},
	} {
		r.admin().expect(http.StatusUnprocessableEntity, "POST", "tokens", request)
	}
	r.admin().expect(http.StatusNotFound, "POST", "tokens", object{"name": "x", "owner": "a\x00"})
	r.admin().expect(http.StatusNotFound, "DELETE", "tokens/%00", nil)
	r.admin().expect(http.StatusBadRequest, "GET", "tokens?cursor=%FF", nil)
	for range maxTokensPerUser {
		r.as("joe")
	}
	r.admin().expect(http.StatusConflict, "POST", "tokens", object{"name": "one too many", "owner": "joe"})
}
