package auth

import (
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/auth/throttle"
)

func TestEveryFailedSignInGetsOneAnswer(t *testing.T) {
	r := start(t)
	r.givePassword("ada")
	r.givePassword("joe")
	r.apply(`users: [{username: joe, active: false}]`)
	wrong := r.browser().signIn("ada", "not the password")
	require.Equal(t, http.StatusUnauthorized, wrong.Code)
	assert.Equal(t, challenge, wrong.Header().Get("WWW-Authenticate"))
	for user, guess := range map[string]string{"nobody": password, "joe": password, "aud": "", "ADA": password, "ada": "\x00"} {
		answer := r.browser().signIn(user, guess)
		assert.Equal(t, wrong.Header(), answer.Header(), user)
		assert.Equal(t, wrong.Body.String(), answer.Body.String(), user)
	}
	for user, guess := range map[string]string{"a\x00": password, "": password, strings.Repeat("a", 256): password, "ada": strings.Repeat("a", 1025)} {
		assert.Equal(t, http.StatusUnprocessableEntity, r.browser().signIn(user, guess).Code, user)
	}
	assert.Equal(t, http.StatusRequestEntityTooLarge, r.browser().signIn("ada", strings.Repeat("a", 1<<20)).Code)
}

func TestParallelGuessesOnTwoReplicasStopAtTheLimit(t *testing.T) {
	r := start(t)
	replicas := []*replica{r, startOn(t, r.pool)}
	r.givePassword("ada")
	statuses := make(chan int, 20)
	var guesses sync.WaitGroup
	for i := range cap(statuses) {
		guesses.Go(func() { statuses <- replicas[i%2].browser().signIn("ada", strconv.Itoa(i)).Code })
	}
	guesses.Wait()
	counts := map[int]int{}
	for range cap(statuses) {
		counts[<-statuses]++
	}
	assert.Equal(t, map[int]int{401: throttle.PerAccountAndAddress, 429: cap(statuses) - throttle.PerAccountAndAddress}, counts)

	refused := r.browser().signIn("ada", password)
	require.Equal(t, http.StatusTooManyRequests, refused.Code)
	assert.Regexp(t, `^[1-9]\d{0,2}$`, refused.Header().Get("Retry-After"))
	assert.Equal(t, http.StatusNoContent, r.browser().from("192.0.2.2:1").signIn("ada", password).Code)
}

func TestChangingYourOwnPassword(t *testing.T) {
	r := start(t)
	r.givePassword("joe")
	here, elsewhere := r.signedIn("joe"), r.signedIn("joe")
	const path = "users/joe/password"
	here.expect(http.StatusUnprocessableEntity, "PUT", path, object{"password": newPassword})
	here.expect(http.StatusForbidden, "PUT", path, object{"password": newPassword, "currentPassword": "wrong"})
	for _, bad := range []string{"short", strings.Repeat("é", 11), strings.Repeat("a", 1025), newPassword + "\n"} {
		here.expect(http.StatusUnprocessableEntity, "PUT", path, object{"password": bad, "currentPassword": password})
	}
	here.expect(http.StatusNoContent, "PUT", path, object{"password": newPassword, "currentPassword": password})
	here.expect(http.StatusOK, "GET", "auth/me", nil)
	elsewhere.expect(http.StatusUnauthorized, "GET", "auth/me", nil)
	assert.Equal(t, http.StatusUnauthorized, elsewhere.signIn("joe", password).Code)
	assert.Equal(t, http.StatusNoContent, elsewhere.signIn("joe", newPassword).Code)

	for range throttle.PerAccountAndAddress {
		here.do("PUT", path, object{"password": password, "currentPassword": "wrong"})
	}
	here.expect(http.StatusTooManyRequests, "PUT", path, object{"password": password, "currentPassword": newPassword})
	r.givePassword("joe")
	r.signedIn("joe")
}

func TestAnothersPasswordTakesAnAdministrator(t *testing.T) {
	r := start(t)
	r.givePassword("joe")
	session, ada, change := r.signedIn("joe"), r.as("ada"), object{"password": newPassword}
	for _, v := range []*visitor{r.as("aud"), r.as("eddy")} {
		v.expect(http.StatusForbidden, "PUT", "users/joe/password", change)
		v.expect(http.StatusForbidden, "PUT", "users/nobody/password", change)
		v.expect(http.StatusForbidden, "DELETE", "users/joe/password", nil)
	}
	ada.expect(http.StatusNotFound, "PUT", "users/%00/password", change)
	// By name or id, a token cannot give its owner a password that outlasts it.
	ada.expect(http.StatusForbidden, "PUT", "users/ada/password", change)
	ada.expect(http.StatusForbidden, "PUT", "users/"+r.text(`SELECT id FROM users WHERE username = 'ada'`)+"/password", change)

	ada.expect(http.StatusNoContent, "PUT", "users/joe/password", change)
	session.expect(http.StatusUnauthorized, "GET", "auth/me", nil)
	ada.expect(http.StatusNoContent, "DELETE", "users/joe/password", nil)
	assert.Equal(t, http.StatusUnauthorized, session.signIn("joe", newPassword).Code)

	assert.Equal(t, "bootstrap set joe, ada set joe, ada delete joe",
		r.text(`SELECT string_agg(concat_ws(' ', actor, action, name), ', ' ORDER BY id) FROM admin_log WHERE kind = 'password'`))
	assert.NotRegexp(t, "argon2|portcullis_api_|"+password+"|"+newPassword, r.text(`SELECT json_agg(admin_log) FROM admin_log`)+r.logged.String())
}
