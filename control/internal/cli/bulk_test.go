package cli

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestImportExportAndAssign(t *testing.T) {
	startAPI(t)
	mustRun(t, "role\nclerk\nmember\n", "import", "roles", "-")
	file := write(t, t.TempDir(), "staff.csv", "Login;Password;Roles;Unit\r\nnoor;hunter2;clerk;Zo\xeb\r\n007;hunter2;;\r\n")

	dry := mustRun(t, "", "import", "users", file, "--dry-run")
	assert.Contains(t, dry, "Login -> username, Password -> password (ignored), Roles -> roles, Unit -> attributes.unit")
	assert.Regexp(t, `(?s)\+ user noor.*Zoë.*Dry run: 2 changes would be made`, dry)

	status, stdout, stderr := run("", "import", "users", file, "--progress", "--wait")
	assert.Zero(t, status, stderr)
	assert.Regexp(t, `(?s)Made 2 changes.*users: 2 created.*assignments: 1 added.*acknowledged by 0 sidecars`, stdout)
	assert.Regexp(t, `(?s)saving users: 2 of 2\n.*staff.csv: warning: .*Windows-1252`, stderr)

	for _, progress := range []string{"--progress", "--progress=false"} {
		assert.Contains(t, mustFail(t, "user,role,expires\n\nnoor,member,1/2/2099\n", "import", "assignments", "-", progress), `<stdin>:3: expires: cell C3: "1/2/2099" is ambiguous`)
	}
	mustRun(t, "who,role,expires,x\nnoor,member,1/2/2099,\n007,clerk,,\n", "import", "assignments", "-", "--date-order=dmy", "--id-column=who", "--ignore=x", "--empty-is-unlimited")

	assert.Contains(t, mustFail(t, "", "assign", "member", "007", "--expires", ""), "assignments[0].expiresAt: the value is empty")
	assert.Contains(t, mustFail(t, "", "assign", "member", "007", "nobody"), `there is no user "nobody"`)
	assert.Contains(t, mustRun(t, "\ufeff007\r\n\r\n", "assign", "member", "--users-file", "-", "--tenant", "acme", "--json"), `"assignmentsAdded":1`)

	assert.Contains(t, mustRun(t, "", "export", "assignments"), `"'007","member","acme",true,,never,,`+"\r\n")
	for _, kind := range []string{"users", "roles", "assignments"} {
		assert.Contains(t, mustRun(t, mustRun(t, "", "export", kind), "import", kind, "-"), "No changes.")
	}
	for _, misuse := range []string{"import users", "import people x", "export people", "export users x", "assign member"} {
		status, _, _ := run("", strings.Fields(misuse)...)
		assert.Equal(t, exitUsage, status, misuse)
	}
}

func TestProgressThatBreaksOffIsNoSuccess(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", r.Header.Get("Accept"))
		_, _ = io.WriteString(w, `{"progress": {"stage": "saving\u001b[2J", "done": 1, "total": 2}}`+"\n")
	}))
	defer server.Close()
	pointAt(t, server.URL, "t")
	stderr := mustFail(t, "username\nnoor\n", "import", "users", "-", "--progress")
	assert.Contains(t, stderr, "may or may not have been made")
	assert.NotContains(t, stderr, "\x1b")
}
