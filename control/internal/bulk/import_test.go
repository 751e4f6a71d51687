package bulk

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestUsersAreAddedAndUpdatedAndLoseNothing(t *testing.T) {
	d := start(t)
	const file = "Staff list\n\nLOGIN;Mail;Active;Roles;Level;Cost Center;Remote;jobTitle;CODE\n" +
		"noor;;;clerk, member;4;;;;false\n" +
		"pia;;;;;;;;\n" +
		"quinn;q@example.com;yes;member;4;00123;TRUE;Cook;\n"
	noor, before := d.user("noor"), d.model()
	dry := d.imports(Users, file, Options{BatchOptions: store.BatchOptions{DryRun: true}})
	assert.Equal(t, before, d.model())

	result := d.imports(Users, file)
	assert.Equal(t, dry.Position.Revision+1, result.Position.Revision)
	assert.Equal(t, dry.Changes, result.Changes)
	assert.Equal(t, []int{3, 3, 1, 1, 1, 2}, []int{result.Rows, result.HeaderRow, result.Created, result.Updated, result.Unchanged, result.AssignmentsAdded})
	assertProblems(t, result.Warnings, `line 4: Roles: cell D4: the assignment keeps limits.*acme`)

	noor.Attributes["level"], noor.Attributes["code"], noor.Roles = json.Number("4"), "false", append(noor.Roles, pdp.Assignment{Role: "member"})
	assert.Equal(t, noor, d.user("noor"))
	assert.Equal(t, new(false), d.user("pia").Active)
	assert.JSONEq(t, `{"username": "quinn", "email": "q@example.com", "roles": [{"role": "member"}],
		"attributes": {"level": "4", "costCenter": "00123", "remote": true, "jobTitle": "Cook"}}`, jsonOf(d.user("quinn")))
	assert.Equal(t, result.Position, d.imports(Users, file).Position, "the same file again")

	assertProblems(t, d.imports(Users, "user,roles\nnoor,member\n").Warnings, "removes nothing, so these stay too: clerk")
	d.imports(Users, "user,roles,tenant,expires\nrae,member|clerk,acme,25 Mar 2027\n")
	assert.Equal(t, 2, strings.Count(d.assignments("rae"), `"tenant":"acme","expiresAt":"2027-03-24T23:00:00Z"`))
}

func TestAttributesStayComparable(t *testing.T) {
	d := start(t)
	for cell, want := range map[string]string{
		"25.03.2027": "2027-03-25", "25 Mar 2027 10:00": "2027-03-25T09:00:00Z", "20270325": "20270325", "1.2.30": "1.2.30", "'1/2/2027": "1/2/2027",
	} {
		d.imports(Users, "username,costCenter,hired\npia,"+cell+",1/2/2027\n")
		assert.Equal(t, pdp.Attributes{"costCenter": want, "hired": "1/2/2027"}, d.user("pia").Attributes)
	}
	d.refuses(Users, "username,costCenter\npia,1/2/2027\n", "cell B2: .* is ambiguous")
	assertProblems(t, d.imports(Users, "username;level\nnoor;1.234,5\n").Warnings, "cell B2: the attribute was 3 and becomes text")
}

func TestEveryMistakeIsReportedByRowAndColumn(t *testing.T) {
	d := start(t)
	d.refuses(Users, "username,active,roles,level:json\n"+
		"ada,true,member,1\n"+
		"\n"+
		"bo,maybe,membr,{\n"+
		"ada,false,,\n"+
		",true,,\n"+
		"cy,,,\n"+
		"di,true,clerk;payer,\n"+
		"NOOR,false,,\n"+
		"1.23457E+11,true,,\n"+
		"ed,true,#N/A,\n"+
		"f\ag,true,,\n"+
		"hal,tr",
		`^line 4: active: cell B4: expected true or false.*"maybe"`, `^line 4: level:json: cell D4: .* not a JSON value`, `^line 4: roles: cell C4: unknown role "membr"`,
		`^line 5: username: cell A5: row 2 has the same user`, `cell A6: the cell is empty`, `cell B7: the cell is empty, and the user is new`,
		`cell C8: .*separation "four-eyes"`, `cell A9: .*beside "noor"`, `cell A10: .*rounded`, `cell C11: .*spreadsheet error`, `cell A12: .*control character`,
		`^line 13: the row has only 2`)
	d.refuses(Users, "username,level\nada,1\nTotal,1\n", "cell A3: .*totals")
	d.refuses(Users, "name,phone\nada,1\n", "^none of the first 30 rows .* username, login")
	d.refuses(Users, "username,Unit,UNIT,Role,roles,USERNAME\n", "cell D1: .*same as that of cell E1", "cell F1: .*cell A1", "cell C1: .*cell B1")
	d.refuses(Users, "username,note\nada,"+strings.Repeat("x", store.MaxRecordSize), "^line 2: .*limit of 256 KiB")

	_, err := d.try(Users, "username,active\n"+strings.Repeat("ada\n", 2*maxProblems))
	found, _ := errors.AsType[*pdp.InvalidError](err)
	require.Len(t, found.Problems, maxProblems+1)
	assert.Equal(t, "stopped after 1000 problems", found.Problems[maxProblems].Message)
}

func TestTheExportsOfDirectories(t *testing.T) {
	d := start(t)
	for file, want := range map[string]string{
		"id,mail,userPrincipalName,accountEnabled\n7,m@x,a,False":                                                            `"username":"a","email":"m@x","active":false,"attributes":{"id":"7"}`,
		"version:v1.0\nUser name [userPrincipalName] Required,Block sign in (Yes/No) [accountEnabled] Required\nb,Yes":       `"username":"b","active":false`,
		"User Id,Status,profile.login,Primary email\n00u1,DEPROVISIONED,c,m@x":                                               `"username":"c","email":"m@x","active":false,"attributes":{"user id":"00u1"}`,
		"login,status\nd,PASSWORD_EXPIRED":                                                                                   `"username":"d"`,
		"First Name [Required],Email Address [Required],Status [READ ONLY],New Status [UPLOAD ONLY]\nE,e@x,Active,Suspended": `"username":"e@x","email":"e@x","active":false,"attributes":{"first name":"E"}`,
		"email,mail,suspended\nf@x,other@x,FALSE":                                                                            `"username":"f@x","email":"f@x","attributes":{"mail":"other@x"}`,
	} {
		assert.JSONEq(t, "{"+want+"}", string(d.imports(Users, file).Changes[0].After), file)
	}
	result := d.imports(Users, "username,Badge,status\ng,0071,Full time", Options{IDColumn: "badge", Ignore: []string{"Status"}})
	assert.Equal(t, []Column{{"username", "attributes.username"}, {"Badge", "username"}, {"status", "ignored"}}, result.Columns)
	assert.Equal(t, pdp.Attributes{"username": "g"}, d.user("0071").Attributes)
}

func TestPasswordsGoNowhere(t *testing.T) {
	d := start(t)
	headers := "Password,PASSWD,pwd,Pass,New PW,userPassword,password_hash,Hash,ntHash,Password [Required],Password Hash Function [UPLOAD ONLY]," +
		"Initial password [passwordProfile] Required,pass-word,Kennwort,Contraseña,Mot de passe,PIN,clientSecret,attributes.password,pin:json"
	result := d.imports(Users, "username,passport,secretary,attributes,"+headers+"\n"+
		`ada,P1,Bo,"{""Password"": ""hunter2"", ""a"": 1}"`+strings.Repeat(",hunter2", strings.Count(headers, ",")+1))
	assert.Equal(t, pdp.Attributes{"passport": "P1", "secretary": "Bo", "a": json.Number("1")}, d.user("ada").Attributes)
	assert.NotContains(t, jsonOf(result), "hunter2")

	for _, file := range []string{
		"bo,hunter2\ncy,hunter2\n",
		"username,password,active\nbo,x,hunter2\n",
		"username,password,roles\nbo,x,hunter2\n",
		"username,password,roles,expires\nbo,x,member,hunter2\n",
		"username,password,unit\nbo,x,hunter2,\n",
		"username,password,unit,\nbo,x,hunter2\n",
		"username,password\nbo,\"hunter2\n",
		"username,attributes\nbo,{password: hunter2\n",
	} {
		_, err := d.try(Users, file)
		require.Error(t, err, file)
		assert.NotContains(t, err.Error(), "hunter2")
	}
	_, err := d.try(Users, "username,password\nbo,hunter2\n", Options{IDColumn: "password"})
	assertMistakes(t, err, "no column is left for the username")
}

func TestAssignments(t *testing.T) {
	d := start(t)
	const header, condition = "user,role,tenant,expiresAt,active\n", `"constraints":{"user.level":{"gt":1}}`
	before := d.assignments("noor")
	assert.Equal(t, 1, d.imports(Assignments, header+"noor,clerk,acme,,\n", Options{EmptyIsUnlimited: true}).Unchanged)
	assert.Equal(t, 2, d.imports(Assignments, "user,role\nnoor,clerk\nomar,member\n").Unchanged)
	assert.Equal(t, before, d.assignments("noor"))

	d.refuses(Assignments, header+
		"noor,clerk,,,\n"+
		"pia,member,acme,01/02/2027,true\n"+
		"pia,member,acme,never,true\n"+
		"pia,clerk,acne,never,true\n"+
		"nobody,member,*,never,true\n"+
		"omar,member,*,,false\n"+
		"pia,,*,never,true\n",
		"cell E2: the cell is empty", "cell C2: the cell is empty", "cell D2: the cell is empty, and the assignment is new; write a date, or never",
		`^line 3: expiresAt: cell D3: "01/02/2027" is ambiguous`, "cell B4: row 3 has the same", `cell C5: unknown tenant "acne"`,
		`cell A6: there is no user "nobody"`, "cell B7: the user has 2 assignments", "cell B8: the cell names no role")
	d.refuses(Assignments, "user,role,Expirs,Comment\npia,member,2027-01-01,x\n", "cell C1: an assignment has only")
	d.refuses(Assignments, "user\npia\n", "no column called role")
	d.refuses(Assignments, "user,role,constraints\npia,member,\"{\"\"user.a\"\": {\"\"is\"\": 1}}\"\npia,clerk,x\n", "cell C2: .*operator", "cell C3: the JSON cannot be read")

	result := d.imports(Assignments, header+"noor,clerk,acme,01/02/2027,\npia,member,,,\n", Options{DateOrder: sheet.DayFirst, EmptyIsUnlimited: true})
	assert.Equal(t, []int{1, 1}, []int{result.AssignmentsAdded, result.AssignmentsChanged})
	assert.Equal(t, `[{"role":"clerk","tenant":"acme","expiresAt":"2027-01-31T23:00:00Z",`+condition+`}]`, d.assignments("noor"))
	assert.Equal(t, `[{"role":"member"}]`, d.assignments("pia"))

	d.imports(Assignments, "user,role,expires,constraints,number\nnoor,clerk,Never,none,\nomar,member,2097-01-01T00:00:00Z,,2\n")
	assert.Equal(t, `[{"role":"clerk","tenant":"acme"}]`, d.assignments("noor"))
	assert.Equal(t, `[{"role":"member","expiresAt":"2020-01-01T00:00:00Z"},{"role":"member","expiresAt":"2097-01-01T00:00:00Z"}]`, d.assignments("omar"))
}

func TestRoles(t *testing.T) {
	d := start(t)
	d.refuses(Roles, "role,parents,permissions,public,expires\n"+
		"a,b,,,never\n"+
		"b,a,raed,,never\n"+
		"c,,,perhaps,\n"+
		"a,,,,\n"+
		"SYSTEM_ADMIN,,read,,\n",
		`cell C3: unknown permission "raed"`, "cell B3: the parents form a cycle", "cell D4: expected true or false", "cell E4: the cell is empty, and the role is new",
		"cell A5: row 2 has the same role", "^line 6: .*built in")
	d.refuses(Roles, "name,sensitive\nmember,true\n", `^roles\["clerk"\].parents: .*must be marked sensitive`)

	result := d.imports(Roles, "Name,Parents,Denies,Groups,ExpiresAt,Owner\nlead,clerk; intern,,\"CN=a,OU=b\",never,ops\nintern,,,\"a, b\",never,\nclerk,intern,,,,\n")
	assertProblems(t, result.Warnings, "cell B4: .*stay too: member")
	for i, want := range []string{
		`{"name": "lead", "parents": ["clerk", "intern"], "groups": ["CN=a,OU=b"], "attributes": {"owner": "ops"}}`,
		`{"name": "intern", "groups": ["a", "b"]}`,
		`{"name": "clerk", "parents": ["member", "intern"], "denies": ["pay"], "expiresAt": "2099-01-01T00:00:00Z"}`,
	} {
		assert.JSONEq(t, want, string(result.Changes[i].After))
	}
}

func TestAnImportIsAWriteByHand(t *testing.T) {
	d := start(t)
	d.imports(Users, "username,active,roles\nnoor,false,\nomar,false,\npia,,member\n")
	applied, err := d.Apply(t.Context(), root, []byte(company), store.ApplyOptions{})
	require.NoError(t, err)
	assert.Equal(t, []int{0, 2, 1}, []int{applied.ChangeCount, applied.HeldBackCount, applied.KeptCount})

	_, _, err = d.Revoke(t.Context(), store.Actor{Name: "sam", Administrator: true, Unlimited: true}, "noor", 0, "clerk", "")
	require.NoError(t, err)
	assertProblems(t, d.imports(Users, "username,active,roles\nomar,true,\nnoor,,clerk\n").Warnings,
		"^line 2: this activates a user .* by root", `^line 3: this gives back the role "clerk", revoked or limited by sam`)
}

func TestARefusalNamesItsRow(t *testing.T) {
	d := start(t)
	before := d.model()
	for _, test := range []struct {
		actor store.Actor
		kind  Kind
		file  string
	}{
		{store.Actor{Name: "noor", Unlimited: true}, Assignments, "user,role\nomar,clerk\npia,SYSTEM_ADMIN\n"},
		{store.Actor{Name: "omar"}, Assignments, "user,role,expires\npia,member,2097-01-01\npia,payer,2097-01-01\n"},
		{store.Actor{Name: "omar"}, Users, "user,roles\nada,\nbo,payer\n"},
		{store.Actor{Name: "omar"}, Roles, "name,permissions\nreader,read\nmember,pay\n"},
		{root, Assignments, "user,role\npia,member\npia,treasurer\n"},
	} {
		_, err := Import(t.Context(), d.Store, test.actor, test.kind, []byte(test.file), Options{})
		require.ErrorIs(t, err, store.ErrForbidden, test.file)
		refusal, ok := errors.AsType[*Refusal](err)
		require.True(t, ok, err)
		assert.Equal(t, 3, refusal.Problem.Line, err)
	}
	assert.Equal(t, before, d.model())
}

func TestTheBulkCall(t *testing.T) {
	d := start(t)
	assign := func(list ...UserAssignment) (Result, error) {
		return Assign(t.Context(), d.Store, root, AssignmentList{list}, store.BatchOptions{})
	}
	member, before := UserAssignment{User: "pia", Role: "member"}, d.model()
	_, err := assign(member, UserAssignment{User: "no\x00body", Role: "member"}, UserAssignment{User: "noor", Role: "payer"}, UserAssignment{User: "omar", Role: "clerk", Tenant: "x"}, member)
	assertMistakes(t, err, `^assignments\[1\].user: there is no user`, `^assignments\[2\].role: .*four-eyes`, `^assignments\[3\].tenant: unknown tenant`, `^assignments\[4\]: it repeats assignments\[0\]`)
	_, err = assign()
	assertMistakes(t, err, "from 1 to 200000")
	assert.Equal(t, before, d.model())

	result, err := assign(member, UserAssignment{User: "omar", Role: "member"})
	require.NoError(t, err)
	assert.Equal(t, 2, result.AssignmentsAdded)
	assert.Len(t, d.user("omar").Roles, 3)
	for _, active := range []bool{false, true} {
		member.Active = &active
		_, err = assign(member)
		require.NoError(t, err)
		assert.Equal(t, map[bool]string{false: `[{"role":"member","active":false}]`, true: `[{"role":"member"}]`}[active], d.assignments("pia"))
	}
}

func TestProgressFollowsTheWork(t *testing.T) {
	d := start(t)
	var file strings.Builder
	file.WriteString("username\n")
	for i := range 5001 {
		fmt.Fprintf(&file, "user%d\n", i)
	}
	steps := map[string][]int{}
	d.imports(Users, file.String(), Options{BatchOptions: store.BatchOptions{Progress: func(stage string, done, total int) {
		assert.Equal(t, 5001, total, stage)
		steps[stage] = append(steps[stage], done)
	}}})
	for _, stage := range []string{"reading rows", "checking users", "saving users", "saving admin_log"} {
		assert.Equal(t, []int{0, 5000, 5001}, steps[stage], stage)
	}
}
