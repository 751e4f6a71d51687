package rest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBulkRoutes(t *testing.T) {
	a := start(t)
	const file = "username,password,roles\nquinn,hunter2,member\n"
	before := a.revision()
	dry := a.call("POST import/users?dryRun=true&wait=true", file).is(200)
	assert.Equal(t, []string{"true", "1", before, ""}, []string{dry.at("dryRun"), dry.at("created"), dry.at("revision"), dry.at("acknowledgement")})
	assert.Equal(t, "true", a.call("POST import/users?wait=true", file, "Content-Type", "text/csv").is(200).at("acknowledgement.complete"))
	assert.Equal(t, "role_permit", a.decide("quinn", "/api/invoices/1"))
	assert.NotContains(t, a.get("changes").body+a.get("export").body+a.log.String(), "hunter2")

	failed := a.call("POST import/assignments", "user,role,expires\nquinn,auditor,1/2/2099\n").is(422)
	assert.Equal(t, "2 expires", failed.at("errors.line")+" "+failed.at("errors.path"))
	a.call("POST import/assignments?dateOrder=mdy&ignore=a,b", "user,role,expires,a,b\nquinn,auditor,1/2/2099,,\n").is(200)
	a.call("POST import/assignments?dateOrder=ydm", file).refused(422, "dateOrder")
	a.call("POST import/roles", "name\nintern\n").is(200)

	a.call("POST bulk/assignments", `{"assignments": [{"user": "pia", "role": "intern", "expiresAt": ""}]}`).refused(422, "assignments[0].expiresAt")
	assert.Equal(t, "2", a.call("POST bulk/assignments", `{"assignments": [{"user": "pia", "role": "intern"}, {"user": "omar", "role": "intern"}]}`).is(200).at("assignmentsAdded"))

	exported := a.get("export/assignments")
	assert.Equal(t, `attachment; filename="assignments.csv"`, exported.header.Get("Content-Disposition"))
	assert.Contains(t, exported.body, `"quinn","auditor",*,true,,2099-01-01T23:00:00Z,,`)

	t.Run("progress", func(t *testing.T) {
		for file, last := range map[string]string{"username\nrae\n": `{"result":{`, "username,roles\nsam,none\n": `{"error":{"title":"Unprocessable Entity","status":422`} {
			lines := strings.Split(strings.TrimSpace(a.call("POST import/users?progress=true", file).is(200).body), "\n")
			assert.JSONEq(t, `{"progress": {"stage": "reading rows", "done": 0, "total": 1}}`, lines[0])
			assert.Contains(t, lines[len(lines)-1], last)
			for _, line := range lines {
				require.NoError(t, specified(t).validate(line, "components", "schemas", "BulkEvent"))
			}
		}
	})

	t.Run("an editor", func(t *testing.T) {
		a.call("POST roles/noor", `{"role": "PORTCULLIS_EDITOR"}`).is(201)
		editor := a.as(a.tokenOf("noor"))
		refused := editor.call("POST import/users", "username,roles\ntess,\numa,SYSTEM_ADMIN\n").is(403)
		assert.Equal(t, "3", refused.at("errors.line"))
		a.call("GET users/tess", "").is(404)
		editor.call("POST import/users", "username\ntess\n").is(200)
	})
}
