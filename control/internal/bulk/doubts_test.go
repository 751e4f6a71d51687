package bulk

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

var dryRun = Options{BatchOptions: store.BatchOptions{DryRun: true}}

func TestARowIsNotTakenForTheHeader(t *testing.T) {
	d := start(t)
	for file, headerRow := range map[string]int{
		"login,password,type,state\nann,hunter2,Admin,Active\nbob,hunter2,User,Active\ncy,hunter2,Admin,Active\n": 1,
		"type,login,state\nadmin,ann,active\nuser,bob,active\nadmin,cy,active\n":                                  1,
		"username,state\nann,active\nuser,active\ncy,active\n":                                                    1,
		"username,teams\nann,staff\nbob,staff;user;dev\ncy,a;b;c\n":                                               1,
		"username;teams\nann;staff\nbob;staff,user,dev\ncy;a,b,c\n":                                               1,
		"username,teams\nann,staff\nbob,staff|user|role\ncy,a|b|c\n":                                              1,
		"User,admin\nusername,email\nann,a@x\nbob,b@x\ncy,c@x\n":                                                  2,
		"User,admin\nusername,unit\nann,a\nbob,b\ncy,c\n":                                                         2,
		"User,admin,\nunit,login,site\na,ann,x\nb,bob,x\nc,cy,x\n":                                                2,
		"User,admin\nusername;unit\nann;a\nbob;b\ncy;c\n":                                                         2,
		"user,factor\nann,sms\nbob,email\ncy,sms\n":                                                               1,
		"User,admin\nuser,role\nann,member\nbob,member\ncy,member\n":                                              2,
		"User\nusername;unit\nann;a\nbob;b\ncy;c\n":                                                               2,
	} {
		result, err := d.try(Users, file, dryRun)
		assert.NoError(t, err, file)
		assert.Equal(t, []int{headerRow, 3}, []int{result.HeaderRow, result.Created}, file)
		assert.NotContains(t, jsonOf(result), "hunter2")
	}
}

func TestColumnsThatDoLessThanTheySeemTo(t *testing.T) {
	d := start(t)
	assertProblems(t, d.imports(Users, "username,roles,Tenant ID,End date,attributes.start,Groups\nann,member,acme,2027-01-01,x,a\n", dryRun).Warnings,
		"cell C1: .*does not limit the row's roles; .* call it tenant$", "cell D1: .*call it expiresAt$", "cell F1: .*user.groups")
	assertProblems(t, d.imports(Users, "username,Tenant ID,End date\nann,acme,2027-01-01\n", dryRun).Warnings)
	assertProblems(t, d.imports(Roles, "name,tenantId,Valid from\nlead,acme,2027-01-01\n", dryRun).Warnings,
		"cell B1: .*does not limit the role; .* call it tenant$", "cell C1: .*does not limit the role$")
	d.refuses(Users, "username,Blocked\nann,Enabled\n", `cell B2: "Enabled" could be said of the block or of the account`)
}

func TestAColumnFillsTheAttributeThatAConditionReads(t *testing.T) {
	t.Parallel()
	d := newDirectory(t, `policies:
  - name: p
    description: user.Remark is not read
    rules:
      - {effect: Deny, condition: {user.Job Level: {equals: {var: userAttribute.Home.City}}}}
      - {effect: Deny, condition: {cel: 'user["costCentre"] == user[''On-Call''] && user.Pay.Band == 1'}}`)
	d.imports(Users, "username,job level,job,home city,Cost Centre,on call,pay:json,remark\nann,a,b,c,d,e,1,f\n")
	assert.JSONEq(t, `{"Job Level": "a", "job": "b", "Home.City": "c", "costCentre": "d", "On-Call": "e", "Pay": 1, "remark": "f"}`, jsonOf(d.user("ann").Attributes))
}

func TestANumberThatAConditionWouldMisreadGetsAWarning(t *testing.T) {
	t.Parallel()
	d := newDirectory(t, `policies: [{name: p, rules: [{effect: Deny, condition: {user.debt: {gt: 1000}}}]}]`)
	warnings := func(cell string) []pdp.Problem {
		return d.imports(Users, "username;debt;remark\nann;"+cell+";"+cell+"\n", dryRun).Warnings
	}
	assertProblems(t, warnings("20.000"), "cell B2: .*with a decimal point")
	for _, cell := range []string{"20,000", "1250,5", "-20\u00a0000", "20'000", "1.000.000"} {
		assertProblems(t, warnings(cell), "cell B2: .*as text")
	}
	d.refuses(Users, "username;debt\nann;1,250.5\n", "cell B2: .*ambiguous")
	for _, cell := range []string{"20000", "1250.5", "0.125", "192.168.100.200", "1.2.30"} {
		assertProblems(t, warnings(cell))
	}
}

func TestARowChangesTheDatesOfARelationship(t *testing.T) {
	d := start(t)
	const treats, ended = `"relation":"treats","resource":"patients/7"`, `,"expiresAt":"2020-01-01T00:00:00Z"`
	file := func(list string) string {
		return "username,relationships\nnoor,\"" + strings.ReplaceAll(list, `"`, `""`) + "\"\n"
	}
	imports := func(list string) []pdp.Problem { return d.imports(Users, file(list)).Warnings }
	stored := func() string { return jsonOf(d.user("noor").Relationships) }

	assertProblems(t, imports(`[{"relation":"treats","resource":"/patients/7/"`+ended+`}]`))
	assert.Equal(t, "[{"+treats+ended+"}]", stored())
	assertProblems(t, imports("[{"+treats+"}]"), "cell B2: .*keeps dates")
	assert.Equal(t, "[{"+treats+ended+"}]", stored())

	const both = "[{" + treats + ended + "},{" + treats + `,"startsAt":"2030-01-01T00:00:00Z"}]`
	imports(both)
	assert.Equal(t, both, stored())
	d.refuses(Users, file("[{"+treats+`,"expiresAt":"2040-01-01"}]`), "cell B2: .*could mean any")
	assertProblems(t, imports(`[{`+treats+`,"tenant":"acme"}]`), "cell B2: .*stay too: treats patients/7$")
	assert.Len(t, d.user("noor").Relationships, 3)
}

func TestARowThatEndsAnAssignmentSaysWhatIsLeft(t *testing.T) {
	d := start(t)
	d.imports(Assignments, "user,role,tenant\npia,member,*\npia,member,acme\n")
	const left = `the user still has the role: .*"tenant":"acme"`
	for file, want := range map[string][]string{
		"user,role,active\npia,member,false\n":                               {left},
		"user,role,tenant,expires\npia,member,*,2020-01-01\n":                {left},
		"user,role,tenant,active\nnoor,clerk,*,false\n":                      {left},
		"user,role,tenant,active\npia,member,*,false\npia,member,acme,false": nil,
		"user,role,tenant,active\npia,member,*,false\npia,member,acme,true":  nil,
		"user,role,tenant,expires\npia,member,*,2099-01-01\n":                nil,
		"user,role,tenant,active\nnoor,clerk,globex,false\n":                 nil,
		"user,role,tenant,active\npia,member,acme,false\n":                   {`still has the role: {"role":"member"}`},
	} {
		assertProblems(t, d.imports(Assignments, file, dryRun).Warnings, want...)
	}
	assertProblems(t, d.imports(Assignments, d.csv(Assignments), dryRun).Warnings)
}
