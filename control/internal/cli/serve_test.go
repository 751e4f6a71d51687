package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
)

// runServeCommand starts serve from the environment alone, and points the other commands at it.
func runServeCommand(t *testing.T) (apiURL string) {
	t.Setenv("DATABASE_URL", pgtest.EmptyURL(t))
	t.Setenv("REDIS_URL", "")
	t.Setenv("PORTCULLIS_LISTEN_HTTP", "127.0.0.1:0")
	t.Setenv("PORTCULLIS_LISTEN_GRPC", "127.0.0.1:0")
	t.Setenv("PORTCULLIS_ADMIN_TOKEN", "admin")
	t.Setenv("PORTCULLIS_TOKEN", "admin")
	logged, log := io.Pipe()
	command := serveCommand()
	command.SetArgs([]string{"--log-format=json"})
	command.SetErr(log)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() {
		defer log.Close()
		done <- command.ExecuteContext(ctx)
	}()
	t.Cleanup(func() {
		stop()
		assert.NoError(t, <-done)
	})
	defer func() { go func() { _, _ = io.Copy(io.Discard, logged) }() }()

	var line struct{ Msg, HTTP string }
	for lines := bufio.NewScanner(logged); line.Msg != "serving"; {
		require.True(t, lines.Scan(), "serve ended")
		require.NoError(t, json.Unmarshal(lines.Bytes(), &line), lines.Text())
	}
	t.Setenv("PORTCULLIS_URL", "http://"+line.HTTP)
	return "http://" + line.HTTP + "/api/v1/"
}

func postAsAdmin(t *testing.T, url, body string) (status int, token string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
	require.NoError(t, err)
	request.Header = http.Header{"Authorization": {"Bearer admin"}, "Content-Type": {"application/json"}, "X-Requested-With": {"test"}}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	var answer struct{ Token string }
	_ = json.NewDecoder(response.Body).Decode(&answer) // Most answers have none.
	return response.StatusCode, answer.Token
}

func TestServeNamesBadSettings(t *testing.T) {
	t.Setenv("DATABASE_URL", "")
	status, _, stderr := run("", "serve", "--listen-http=127.0.0.1")
	assert.Equal(t, exitFailure, status)
	assert.Contains(t, stderr, "set DATABASE_URL")
	assert.Contains(t, stderr, "listen.http: expected a host and a port")
}

func TestPasswordFromStandardInput(t *testing.T) {
	api := runServeCommand(t)
	const user = "corp/ada"
	created, _ := postAsAdmin(t, api+"users", `{"username": "corp/ada"}`)
	require.Equal(t, http.StatusCreated, created)
	expectPassword := func(stdin, password string) {
		t.Helper()
		status, stdout, stderr := run(stdin, "password", user)
		require.Zero(t, status, stderr)
		assert.Equal(t, "set the password of corp/ada\n", stdout)
		signedIn, _ := postAsAdmin(t, api+"auth/login", `{"username": "corp/ada", "password": "`+password+`"}`)
		assert.Equal(t, http.StatusNoContent, signedIn)
	}
	expectRefusal := func(stdin, user, want string) {
		t.Helper()
		status, _, stderr := run(stdin, "password", user)
		assert.Equal(t, exitFailure, status)
		assert.Contains(t, stderr, want)
	}
	expectPassword("\ufeffthe first pässword \r\n", "the first pässword ")
	expectRefusal("", user, "has 0 lines")
	expectRefusal("one long password\nand another\n", user, "has 2 lines")
	expectRefusal("a Latin-1 p\xe4ssword", user, "standard input")
	expectRefusal("short", user, "at least 12 characters")
	expectRefusal("a long enough password", "nobody", `there is no user "nobody"`)

	_, token := postAsAdmin(t, api+"tokens", `{"name": "own", "owner": "corp/ada"}`)
	t.Setenv("PORTCULLIS_TOKEN", token)
	expectRefusal("the second password", user, "two lines")
	expectPassword("the first pässword \nthe second password", "the second password")
}
