package cli

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const smallModel = `permissions: [{name: read, resource: docs/*, action: GET}]
roles: [{name: reader, permissions: [read]}]
users: [{username: alice, roles: [reader]}]
`

const (
	permitted = `{"userId": "alice", "resource": "/docs/1", "action": "GET"}`
	refused   = `{"userId": "alice", "resource": "/docs/1", "action": "DELETE"}`
)

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func run(stdin string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = Run(args, strings.NewReader(stdin), &out, &errs)
	return status, out.String(), errs.String()
}

func codesOf(t *testing.T, output string) (codes []string) {
	for line := range strings.Lines(output) {
		var answer struct{ Code string }
		require.NoError(t, json.Unmarshal([]byte(line), &answer))
		codes = append(codes, answer.Code)
	}
	return codes
}

func TestCheckAnswersEachLineInOrder(t *testing.T) {
	model := write(t, t.TempDir(), "model.yaml", smallModel)
	status, stdout, stderr := run("\ufeff"+permitted+"\r\n\r\n"+refused, "check", "--model", model)
	assert.Equal(t, 0, status, stderr)
	assert.Equal(t, `{"decision":"PERMIT","code":"role_permit","reason":"RBAC: Role reader","role":"reader","permission":"read"}
{"decision":"DENY","code":"no_match","reason":"no role or policy permits the request"}
`, stdout)

	utf16 := "\xff\xfe" + strings.Join(strings.Split(permitted+"\r\n"+refused, ""), "\x00") + "\x00"
	_, fromPowerShell, _ := run(utf16, "check", "--model", model)
	assert.Equal(t, stdout, fromPowerShell)
}

func TestCheckRefusesABadLineAndGoesOn(t *testing.T) {
	model := write(t, t.TempDir(), "model.yaml", smallModel)
	input := strings.Join([]string{"{", `{"resource": "x"}`, strings.Repeat("x", maxLine+1), permitted}, "\n")
	status, stdout, stderr := run(input, "check", "--model", model)
	assert.Equal(t, exitFailure, status)
	assert.Equal(t, []string{"bad_request", "bad_request", "bad_request", "role_permit"}, codesOf(t, stdout))
	assert.Equal(t, `portcullis: line 1: not valid JSON: unexpected end of JSON input
portcullis: line 2: action: an action is required
portcullis: line 3: the line is longer than the limit of 8 MiB
`, stderr)
}

func TestCheckAnswersBeforeTheNextLineArrives(t *testing.T) {
	model := write(t, t.TempDir(), "model.yaml", smallModel)
	stdin, requests := io.Pipe()
	answers, stdout := io.Pipe()
	status := make(chan int)
	go func() { status <- Run([]string{"check", "--model", model}, stdin, stdout, io.Discard) }()
	reader := bufio.NewReader(answers)
	for range 2 {
		_, err := io.WriteString(requests, permitted+"\n")
		require.NoError(t, err)
		line, err := reader.ReadString('\n')
		require.NoError(t, err)
		assert.Equal(t, []string{"role_permit"}, codesOf(t, line))
	}
	require.NoError(t, requests.Close())
	assert.Equal(t, 0, <-status)
}

func TestCheckExplains(t *testing.T) {
	model := write(t, t.TempDir(), "model.yaml", smallModel)
	_, stdout, _ := run(permitted, "check", "--model", model, "--explain")
	assert.Equal(t, []string{"role_permit"}, codesOf(t, stdout))
	assert.Contains(t, stdout, `{"kind":"role","name":"reader","outcome":"held","detail":"assigned"}`)

	_, stdout, _ = run(permitted, "check", "--model", model, "--explain", "--text")
	assert.Contains(t, stdout, "*   permission read: grants through role reader (matches docs/*)\n")
}

func TestValidate(t *testing.T) {
	dir := t.TempDir()
	good, doubtful := write(t, dir, "good.yaml", smallModel), write(t, dir, "doubtful.yaml", "policies: [{name: p}]")
	bad := write(t, dir, "bad.yaml", "roles:\n- {name: a, parents: [b]}\n- {name: a}")

	status, stdout, stderr := run("", "validate", good, doubtful)
	assert.Equal(t, 0, status)
	assert.Equal(t, good+": valid\n"+doubtful+": valid, with 1 warning\n", stdout)
	assert.Contains(t, stderr, doubtful+":1: policies[0].rules: warning: ")

	status, _, _ = run("", "validate", "--strict", doubtful)
	assert.Equal(t, exitFailure, status)

	status, stdout, stderr = run("", "validate", bad, filepath.Join(dir, "absent.yaml"), good)
	assert.Equal(t, exitFailure, status)
	assert.Equal(t, good+": valid\n", stdout)
	for _, want := range []string{bad + `:2: roles[0].parents[0]: unknown role "b"`, bad + ":3: roles[1].name: duplicate role", "absent.yaml: no such file"} {
		assert.Contains(t, stderr, want)
	}
}

func TestOfflineCommandsKnowTheBuiltInRoles(t *testing.T) {
	dir := t.TempDir()
	model := write(t, dir, "model.yaml", "users:\n- {username: ann, roles: [{role: USER}]}")
	status, stdout, stderr := run("", "validate", model)
	assert.Equal(t, 0, status)
	assert.Equal(t, model+": valid, with 1 warning\n", stdout)
	assert.Contains(t, stderr, model+":2: users[0].roles[0].role: warning: this is built into control")

	_, stdout, _ = run(`{"userId": "ann", "resource": "profile", "action": "GET"}`, "check", "--model", model)
	assert.Equal(t, []string{"role_permit"}, codesOf(t, stdout))

	status, _, stderr = run("", "validate", write(t, dir, "bad.yaml", "roles: [{name: a, parents: [USER, b]}]"))
	assert.Equal(t, exitFailure, status)
	assert.Contains(t, stderr, `unknown role "b"`)
	assert.NotContains(t, stderr, `unknown role "USER"`)
}

func TestEveryExampleModelValidates(t *testing.T) {
	paths, err := filepath.Glob("../../../docs/scenarios/*.yaml")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	status, _, stderr := run("", append([]string{"validate", "../../../envoy/demo/model.yaml"}, paths...)...)
	assert.Equal(t, 0, status, stderr)
}

func TestTestCommand(t *testing.T) {
	dir := t.TempDir()
	model := write(t, dir, "model.yaml", smallModel)
	passing := "tests:\n- {request: " + permitted + ", decision: PERMIT, code: role_permit}\n"

	status, stdout, _ := run("", "test", write(t, dir, "pass.yaml", "model: model.yaml\n"+passing))
	assert.Equal(t, 0, status)
	assert.Contains(t, stdout, "1 passed, 0 failed")

	failing := write(t, dir, "fail.yaml", passing+"- {name: deletes, request: "+refused+", decision: PERMIT}\n"+
		"- {request: "+refused+", decision: DENY, code: role_deny}\n- {request: "+permitted+", decision: PERMIT, reason: other}")
	status, stdout, _ = run("", "test", "--model", model, failing)
	assert.Equal(t, exitFailure, status)
	assert.Contains(t, stdout, failing+":3: FAIL \"deletes\"\n    expected PERMIT\n    got DENY [no_match]")
	assert.Contains(t, stdout, "1 passed, 3 failed")

	status, _, stderr := run("", "test", failing)
	assert.Equal(t, exitFailure, status)
	assert.Contains(t, stderr, "names no model")
}

func TestMisuseExitsWithTwo(t *testing.T) {
	for _, args := range [][]string{{"check"}, {"validate"}, {"nonsense"}, {"test", "--nonsense", "x"}} {
		status, _, stderr := run("", args...)
		assert.Equal(t, exitUsage, status, args)
		assert.Contains(t, stderr, "--help")
	}
}
