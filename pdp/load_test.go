package pdp_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func asUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestModelsLoadAsPeopleSaveThem(t *testing.T) {
	data, err := os.ReadFile("testdata/company.yaml")
	require.NoError(t, err)
	clean := string(data)
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	replace := func(pairs ...string) string {
		for i := 0; i < len(pairs); i += 2 {
			require.Contains(t, clean, pairs[i])
		}
		return strings.NewReplacer(pairs...).Replace(clean)
	}
	for name, text := range map[string]string{
		"byte-order mark":  "\ufeff" + clean,
		"CRLF":             crlf,
		"UTF-16LE":         asUTF16("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16BE":         asUTF16("\ufeff"+clean, binary.BigEndian),
		"unmarked UTF-16":  asUTF16(clean, binary.LittleEndian),
		"YAML directive":   "# note\n%YAML 1.2\n---\n" + clean,
		"document markers": "---\n# note\n" + clean + "...\n---\n",
		"quoted times":     replace("9:00", `"09:00"`, "2027-04-01", `"2027-04-01T00:00:00+02:00"`, "version: 1", `version: "1"`),
		"SQL times":        replace("2027-01-01T00:00:00Z", "2027-01-01 01:00:00+01", "2027-04-01", "2027-4-1 0:00"),
		"YAML 1.1 words":   replace("active: false", "active: no", "public: true", "public: Yes", "effect: Deny", "effect: DENY"),
		"anchors": "x-read: &read {action: GET, resource: overridden}\nx-range: &range [198.51.100.0/24]\n" +
			replace("action: GET}", "<<: *read}", "[198.51.100.0/24]", "*range"),
	} {
		t.Run(name, func(t *testing.T) {
			snapshot, err := pdp.LoadFile(writeFile(t, "model.txt", text))
			require.NoError(t, err)
			runCompanyTests(t, snapshot)
		})
	}
}

func TestJSONThatYAMLWouldRefuseLoads(t *testing.T) {
	snapshot := load(t, "{\n\t\"permissions\":[{\"name\":\"p\",\"resource\":\"a\\/\\ud83d\\ude00\",\"action\":\"GET\",\"service\":null}],\n"+
		"\t\"roles\":[{\"name\":\"r\",\"public\":true,\"permissions\":[\"p\"]}]}")
	assert.Equal(t, pdp.Permit, snapshot.Decide(&pdp.AccessRequest{Resource: "/a/%F0%9F%98%80", Action: "GET"}).Verdict)
}

func TestNamesKeepTheirSpelling(t *testing.T) {
	snapshot := load(t, `
permissions: [{name: 1.10, resource: 2027-01-01, action: true}]
roles: [{name: 0x10, permissions: [1.10]}]
users: [{username: 007, roles: [0x10]}]`)
	assert.Equal(t, "RBAC: Role 0x10", snapshot.Decide(&pdp.AccessRequest{UserID: "007", Resource: "2027-01-01", Action: "true"}).Reason)
}

func TestEveryMistakeIsReportedOnceWithItsLine(t *testing.T) {
	assert.Equal(t, []string{
		`line 1: timezone: unknown time zone "Mars/Olympus"; use an IANA name such as Europe/Berlin`,
		`line 2: unknown key "permissionz"; did you mean "permissions"?`,
		`line 5: permissions[1].name: duplicate permission "read", first on line 4`,
		`line 6: permissions[2]: expected a map, found a list`,
		`line 8: roles[0].permissions[0]: unknown permission "reed"; did you mean "read"?`,
		`line 9: roles[1].parents: the parents form a cycle: a -> b -> a`,
		`line 12: users[0].roles[0].expiresAt: "30/06/2027" is not a time; write it like 2027-06-30T09:00:00Z`,
		`line 15: policies[0].target.actions: the list is empty; leave the key out to match all`,
		`line 20: policies[0].rules[0].condition.and[0].user.level.gtee: unknown operator "gtee"; did you mean "gte"?`,
		`line 21: policies[0].rules[0].condition.and[1].or: expected a list of one or more conditions, found an empty list`,
		`line 22: policies[0].rules[0].condition.and[2].timeofday: unknown attribute "timeofday"; did you mean "timeOfDay"?`,
	}, problems(t, `timezone: Mars/Olympus
permissionz: []
permissions:
  - {name: read, resource: x, action: GET}
  - {name: read, resource: y, action: GET}
  - [write]
roles:
  - {name: a, parents: [b], permissions: [reed]}
  - {name: b, parents: [a]}
users:
  - username: u
    roles: [{role: a, expiresAt: 30/06/2027}]
policies:
  - name: p
    target: {actions: []}
    rules:
      - effect: Deny
        condition:
          and:
            - user.level: {gtee: 1}
            - or: []
            - timeofday: {gte: "09:00"}
`))
}

func TestJSONMistakesHaveLinesToo(t *testing.T) {
	assert.Equal(t, []string{`line 3: roles[0]: duplicate key "name"`, `line 4: roles[1].parents[0]: unknown role "c"`},
		problems(t, "{\"roles\": [\r\n{\"name\": \"a\",\r\n\"name\": \"a\"},\r\n{\"name\": \"b\", \"parents\": [\"c\"]}]}"))
	assert.Equal(t, []string{"line 2: not valid JSON: unexpected end of JSON input"}, problems(t, "{\"roles\": [\n{\"name\": \"a\"}"))
}

func TestSyntaxErrorsNameTheFaultyLine(t *testing.T) {
	const before, after = "version: 1\npermissions:\n  - name: a\n    action: GET\n", "\n  - name: z\nroles: []\n"
	for _, line := range []string{"  - {resource: api/{owner}/x}", "    in: [::ffff:1.2.3.4]", "   resource: x", "    resource: *png", "\tresource: x"} {
		assert.Regexp(t, "^line 5: not valid YAML", problems(t, before+line+after)[0], line)
	}
}

func TestRefusedModels(t *testing.T) {
	condition := func(text string) string {
		return "policies: [{name: p, rules: [{effect: Deny, condition: " + text + "}]}]"
	}
	assignment := func(text string) string {
		return "roles: [{name: r}]\nusers: [{username: u, roles: [{role: r, " + text + "}]}]"
	}
	for model, want := range map[string]string{
		"":                              "the file is empty",
		"# nothing yet\n---\n":          "the file is empty",
		"roles: []\n---\nusers: []":     "line 2: a second YAML document",
		"- a":                           "expected a map, found a list",
		"version: 2":                    "version 2 is not supported",
		"roles: []\nroles: []":          `line 2: duplicate key "roles"`,
		"roles:\n\t- name: a":           "not tabs",
		"roles: [{name: caf\xe9}]":      "line 1 is not UTF-8",
		"roles: [{name: !Ref role}]":    "tag !Ref is not supported",
		"roles: &a [*a]":                "inside its own anchor",
		"roles: [{<<: text}]":           "<< merges a map",
		"roles: [{name: 'a '}]":         "starts or ends with a space",
		"roles: [{name: a, public: 2}]": "expected true or false",
		"combining: first":              "expected deny-overrides or permit-overrides",
		"timezone: Local":               "unknown time zone",

		"users: [{username: " + strings.Repeat("é", 256) + "}]":          "limit of 255 characters",
		"users: [{username: u, attributes: {n: .inf}}]":                  "not a number that can be compared",
		"permissions:\n- name: p\n  resource: x\n  action: *\n":          "needs quotes",
		"permissions: [{name: p, resource: x}]":                          "action: a value is required",
		"permissions: [{name: p, resource: x, action: a, service: '*'}]": "a service has no wildcards",
		"resources: [{resource: 'a/{x}'}, {resource: 'a/{x}'}]":          "duplicate resource",
		"policies: [{name: p, priority: 1001, rules: [{effect: Deny}]}]": "from 0 to 1000",
		"policies: [{name: p, rules: [{effect: Allow}]}]":                "expected Deny or Permit",
		"policies: [{name: p, rules: [{}]}]":                             "an effect is required",
		"policies: [{name: p, target: {resources: null}}]":               "the value is empty",
		"tenants: [{name: acme}]\n" + assignment("tenant: acne"):         `unknown tenant "acne"; did you mean "acme"?`,

		assignment("tenant: "):                           "tenant: the value is empty",
		assignment(`expiresAt: ""`):                      "expiresAt: the value is empty",
		assignment("expiresAt: 2027-02-30"):              "is not a time",
		assignment("constraints: {}"):                    "found an empty map",
		condition("null"):                                "the value is empty",
		condition("{not: []}"):                           "expected a condition",
		condition("{all: [a]}"):                          `unknown operator "all"`,
		condition("{equals: [1]}"):                       "a list of two values",
		condition("{user.a: b}"):                         "expected operators",
		condition("{user.: {equals: 1}}"):                "needs a name after the dot",
		condition("{request.path: {equals: 1}}"):         "unknown attribute",
		condition("{user.a: {equals: {var: b.c}}}"):      `unknown attribute "b.c"`,
		condition("{user.a: {equals: {val: 1}}}"):        "expected a value or {var: ATTRIBUTE}",
		condition("{user.a: {in: b}}"):                   "in needs a list",
		condition("{user.a: {exists: maybe}}"):           "exists needs true or false",
		condition("{user.a: {startsWith: 1}}"):           "put a number in quotes",
		condition("{user.a: {matches: 'a)|(b'}}"):        "not an RE2 expression",
		condition("{user.a: {inCidr: [10.0.0.0/33]}}"):   "expected an address range",
		condition("{timeOfDay: {gte: '25:00'}}"):         "expected a time of day",
		condition("{timeOfDay: {gte: 540}}"):             "expected a time of day",
		condition("{dayOfWeek: {in: [Caturday]}}"):       "expected a day",
		condition("{dayOfWeek: {equals: [MONDAY]}}"):     "compare it with a list by in",
		condition("{timeOfDay: {startsWith: '9:'}}"):     "this is never true",
		condition("{dayOfWeek: {matches: weekend}}"):     "this is never true",
		condition("{dayOfWeek: {containsAny: [sat]}}"):   "is a single value",
		condition("{dayOfWeek: {gte: MONDAY}}"):          "has no order",
		condition("{environment.time: {lt: soon}}"):      "expected a time",
		condition("{request.host: {equals: 'a.b:443'}}"): "without a port",

		condition("{environment.time_of_day: {gte: '09:00'}}"):      "expected a number",
		condition("{environment.ip_address: {in: [10.0.0.0/8]}}"):   "use inCidr",
		condition("{timeOfDay: {gt: 1:00, gte: 2:00, lt: '3:00'}}"): "one lower and one upper bound",
	} {
		if found := problems(t, model); assert.Len(t, found, 1, model) {
			assert.Contains(t, found[0], want, model)
		}
	}
}

func TestWarnings(t *testing.T) {
	var found []string
	for _, warning := range load(t, `permissions: [{name: p, resource: x, action: "GET,POST"}, {name: q, resource: x, action: GET.}]
roles: [{name: r, constraints: {environment.ip_address: {inCidr: 10.0.0.1/8}}}]
users: [{username: u, attributes: {id: 7}}]
policies:
  - {name: empty}
  - {name: night, rules: [{effect: Deny, condition: {environment.time_of_day: {gte: 22, lte: 6}}}]}
  - {name: forgot-var, rules: [{effect: Deny, condition: {equals: [user.id, u]}}]}
resources: [{resource: "users/:id"}, {resource: "ad\u200bmin"}]`).Warnings() {
		found = append(found, fmt.Sprint(warning.Line, " ", warning.Message))
	}
	assert.Equal(t, []string{
		`1 "GET,POST" is one action, matched as it stands; only "*" alone is a wildcard`,
		`1 "GET." is not the method GET`,
		`2 "10.0.0.1/8" is read as the whole range 10.0.0.0/8`,
		"3 no condition can read this attribute, because user.id is built in",
		"5 the policy has no rules, so it never decides",
		"6 the lower bound is above the upper, so this is never true; only timeOfDay wraps around",
		"7 both sides are fixed values; write {var: NAME} to read an attribute",
		"8 a segment that starts with a colon is matched as it stands; write {name} to match any",
		`8 "ad\u200bmin" has an invisible character`,
	}, found)
}
