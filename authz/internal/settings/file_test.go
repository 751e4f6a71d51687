package settings

import (
	"encoding/binary"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
)

func loadFile(t *testing.T, content string) Settings {
	t.Helper()
	return mustLoad(t, "--model-file=m", "--config", writeFile(t, content))
}

func TestFileAsPeopleSaveIt(t *testing.T) {
	data, err := os.ReadFile("testdata/full.yaml")
	require.NoError(t, err)
	text := string(data)
	wide, err := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text)))
	require.NoError(t, err)
	for name, content := range map[string]string{
		"byte-order mark":  "\ufeff" + text,
		"CRLF":             strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":           string(wide),
		"document markers": "---\n" + text + "...\n",
		"keys in capitals": strings.NewReplacer("listen:", "Listen:", "issuer:", "ISSUER:").Replace(text),
	} {
		require.Equal(t, fullSettings(), mustLoad(t, "--config", writeFile(t, content)), name)
	}
}

func TestJSONWhateverTheExtension(t *testing.T) {
	settings := loadFile(t, "\t{\r\n\t\"service\":\t\"a\\/b \\ud83d\\ude00\",\n\t\"dry_run\": true, \"hosts\": null,\n\t\"tenant\": {\"claim\": 1.10}\n}")
	require.Equal(t, "a/b 😀", settings.Service)
	require.Equal(t, "1.10", settings.Tenant.Claim)
	require.True(t, settings.DryRun)
}

func TestAnchorsAndMerges(t *testing.T) {
	settings := loadFile(t, `
x-first: &first {audiences: &audiences [api], jwks_file: /first, user_claim: email}
x-second: &second {<<: *first, jwks_file: /second}
identity:
  jwt:
    - {issuer: a, user_claim: sub, <<: *first}
    - {<<: [*second, *first], issuer: b}
  envoy_jwt: [{issuer: c, audiences: *audiences}]`).Identity
	require.Equal(t, []string{"sub", "/first"}, []string{settings.JWT[0].UserClaim, settings.JWT[0].JWKSFile})
	require.Equal(t, []string{"email", "/second"}, []string{settings.JWT[1].UserClaim, settings.JWT[1].JWKSFile})
	require.Equal(t, []string{"api"}, settings.EnvoyJWT[0].Audiences)
}

func TestEveryMistakeIsReportedWithItsLine(t *testing.T) {
	path := writeFile(t, `modelFile: m
listen:
  gprc: 127.0.0.1:1
  tls: {}
jwt:
identity:
  jwt:
    - issuer: a
      audience: ~
      Issuer: b
control: {tokn: secret}
redis: [a]
log.level: debug
shutdown: {timeout: 30}
`)
	_, err := load(t, "--config", path)
	require.Error(t, err)
	require.Equal(t, `:1: unknown key "modelFile"; did you mean model_file?
:3: listen: unknown key "gprc"; did you mean grpc?
:4: listen: unknown key "tls"; the keys here are grpc, http, http_checks, pprof, socket_mode
:5: unknown key "jwt"; did you mean identity.jwt?
:9: identity.jwt[0]: unknown key "audience"; did you mean audiences?
:10: identity.jwt[0]: duplicate key "Issuer", first given on line 8
:11: control: unknown key "tokn"; did you mean token?
:12: redis: expected keys such as url, found a list
:13: unknown key "log.level"; indent level under log
:14: shutdown.timeout: 30 has no unit; write it like 30s or 30ms`, strings.ReplaceAll(err.Error(), path, ""))
}

func aliasBomb(format string) string {
	bomb := "x-0: &a0 {}\n"
	for level := 1; level < 100; level++ {
		bomb += fmt.Sprintf("x-%d: &a%[1]d "+format+"\n", level, strings.Repeat(fmt.Sprintf("*a%d,", level-1), 9))
	}
	return bomb + "listen: *a99"
}

var refusedFiles = map[string]struct{ content, want string }{
	"second document":      {"service: a\n---\ndry_run: false", "line 2: a second YAML document"},
	"not a mapping":        {"- service: a", ":1: expected keys such as listen, found a list"},
	"tab in YAML":          {"log:\n\tlevel: info", "line 2 is indented with a tab"},
	"Markdown fence":       {"```yaml\nservice: a\n```", "line 1 is a Markdown fence"},
	"comment in JSON":      {"// ours\n{\n\"service\": \"a\"}", "line 1 is a comment"},
	"no-break space":       {"log:\n  level:\u00a0info\n  format: json", "line 2 holds a no-break space"},
	"bare IPv6 in a list":  {"trusted_proxies: [10.0.0.1, ::1]", "line 1 has an IPv6 address"},
	"bare IPv6 and port":   {"listen:\n  grpc: [fd00::1]:9191", "line 2 has an IPv6 address"},
	"bare wildcard":        {"hosts:\n- host: *.example.test", "line 2 has a value that starts with *"},
	"invisible ending":     {"service: shop\u200b", `service: "shop\u200b" begins or ends with a space or an invisible character`},
	"legacy code page":     {"log:\nservice: caf\xe9", "line 2 is not UTF-8"},
	"too large":            {strings.Repeat("#", maxFileBytes+1), "limit of 1 MiB"},
	"alias bomb":           {aliasBomb("[%[2]s]"), "aliases expand"},
	"merge bomb":           {aliasBomb("{<<: [%[2]s]}"), "aliases expand"},
	"alias of itself":      {"listen: &a {<<: *a}", "aliases expand"},
	"deep nesting":         {strings.Repeat("[", 100_000), "exceeded max depth"},
	"endless mistakes":     {"hosts: [" + strings.Repeat("a,", 1000) + "]", "more mistakes follow"},
	"duplicate in JSON":    {"{\n\"dry_run\": false,\n\"dry_run\": true}", `:3: duplicate key "dry_run", first given on line 2`},
	"unknown by merge":     {"x-a: &a {colour: red}\nlog: {<<: *a}", `:1: log: unknown key "colour"`},
	"merge of a value":     {"log: {<<: a}", "expected keys to merge"},
	"x- below the top":     {"log: {x-a: 1}", `unknown key "x-a"`},
	"list as a key":        {"[a]: b", "expected a key, found a list"},
	"tag":                  {"service: !env SERVICE", `the YAML tag "!env" is not supported`},
	"value for a section":  {"audit: stdout", "audit: expected keys such as file, found a single value"},
	"list for a value":     {"service: [a]", "service: expected a single value, found a list"},
	"template left in":     {"service: {{ name }}", "service: expected a single value, found a mapping"},
	"value for a list":     {"trusted_proxies: 10.0.0.0/8", "trusted_proxies: expected a list"},
	"mapping for a list":   {"hosts: {a.test: a}", "hosts: expected a list, found a mapping"},
	"empty list entry":     {"trusted_proxies:\n-\n", "trusted_proxies[0]: the entry is empty"},
	"boolean for text":     {"audit: {file: false}", "audit.file: expected text"},
	"header turned off":    {"identity: {header: no}", "to use none, leave the key out"},
	"header named none":    {"tenant: {header: None}", "to use none, leave the key out"},
	"empty boolean":        {`dry_run: ""`, "expected true or false"},
	"nested bare duration": {"identity: {jwt: [{leeway: 1.5}]}", "identity.jwt[0].leeway: 1.5 has no unit"},
	"negative duration":    {"shutdown: {delay: -1s}", "expected a duration"},
	"mode not octal":       {"listen: {socket_mode: 0680}", "expected an octal mode"},
	"mode too large":       {"listen: {socket_mode: 1777}", "expected an octal mode"},
	"log level":            {"log: {level: loud}", "expected debug, info, warn or error"},
	"log format":           {"log: {format: xml}", "expected text or json"},
	"one port for both":    {"listen: {http: '127.0.0.1:9191'}", "give each its own port"},
	"socket for HTTP":      {"listen: {http: 'unix:/run/s'}", "listen.http: expected a host and a port"},
	"service and hosts":    {"service: a\nhosts: [{host: h, service: b}]", "service and hosts are both set"},
	"half a host":          {"hosts: [{host: h}]", "hosts[0]: needs both host and service"},
	"identity is checked":  {"identity: {jwt: [{issuer: i, jwks_file: k}]}", "identity.jwt[0].audiences"},
}

func TestRefusedFiles(t *testing.T) {
	for name, test := range refusedFiles {
		t.Run(name, func(t *testing.T) {
			_, err := load(t, "--model-file=m", "--config", writeFile(t, test.content))
			require.ErrorContains(t, err, test.want)
		})
	}
}

// FuzzDocument checks that any text is either refused with a reason or read the
// same way twice, without a panic or a runaway expansion.
func FuzzDocument(f *testing.F) {
	full, err := os.ReadFile("testdata/full.yaml")
	require.NoError(f, err)
	f.Add(string(full))
	for _, test := range refusedFiles {
		f.Add(test.content[:min(len(test.content), 500)])
	}
	f.Fuzz(func(t *testing.T, text string) {
		root, err := parseDocument([]byte(text))
		if err != nil {
			require.NotEmpty(t, err.Error())
			return
		}
		read := func() (settings Settings, problems []problem) {
			d := decoder{given: map[string]bool{}}
			d.decode(root, "", reflect.ValueOf(&settings).Elem())
			return settings, d.problems
		}
		first, problems := read()
		second, problemsAgain := read()
		require.Equal(t, first, second)
		require.Equal(t, problems, problemsAgain)
	})
}
