package pdp_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func nestedNots(depth int) string {
	return `{"policies": [{"name": "p", "rules": [{"effect": "Deny", "condition": ` +
		strings.Repeat(`{"not": `, depth) + `{"user.id": {"equals": "u"}}` + strings.Repeat("}", depth) + `}]}]}`
}

func TestNestingLimit(t *testing.T) {
	for _, opening := range []string{"", "# YAML\n"} {
		load(t, opening+nestedNots(240))
		for _, depth := range []int{260, 1_000_000} {
			assert.Contains(t, problems(t, opening+nestedNots(depth))[0], "deeper than the limit of 256 levels")
		}
	}
	chain := "x-0: &a0 [x]\n"
	for i := 1; i < 300; i++ {
		chain += fmt.Sprintf("x-%d: &a%[1]d [*a%d]\n", i, i-1)
	}
	assert.Contains(t, problems(t, chain)[0], "deeper than the limit of 256 levels")
}

func TestAliasLimit(t *testing.T) {
	for _, link := range []string{"[*a%[1]d, *a%[1]d, *a%[1]d]", "{<<: [*a%[1]d, *a%[1]d], k: *a%[1]d}"} {
		bomb := "x-0: &a0 {k: v}\n"
		for i := 1; i < 60; i++ {
			bomb += fmt.Sprintf("x-%d: &a%[1]d %s\n", i, fmt.Sprintf(link, i-1))
		}
		assert.Contains(t, problems(t, bomb)[0], "aliases expand past the limit of 64 MiB")
	}

	var shared strings.Builder
	shared.WriteString("roles: [{name: r}]\nx-user: &user {attributes: {department: FINANCE}, roles: [r]}\nusers:\n")
	for i := range 5000 {
		fmt.Fprintf(&shared, "- {<<: *user, username: u%d}\n", i)
	}
	load(t, shared.String())
}

func TestSizeLimit(t *testing.T) {
	path := writeFile(t, "huge.yaml", "")
	require.NoError(t, os.Truncate(path, pdp.MaxFileSize+1))
	_, err := pdp.LoadFile(path)
	assert.ErrorContains(t, err, "larger than the limit of 128 MiB")
	_, err = pdp.Load(make([]byte, pdp.MaxFileSize+1))
	assert.ErrorContains(t, err, "larger than the limit of 128 MiB")
}

func TestValueLimit(t *testing.T) {
	assert.Equal(t, []string{"the file has more than the limit of 5000000 values"}, problems(t, "x-many: ["+strings.Repeat("1,", 5_000_001)+"]"))
}

func TestExpressionLimits(t *testing.T) {
	model := func(expressions ...string) string {
		return "roles: [{name: r, constraints: {or: [{user.id: {matches: '" + strings.Join(expressions, "'}}, {user.id: {matches: '") + "'}}]}}]"
	}
	load(t, model(`[\pL\pN]{1,255}@example\.com`))
	assert.Contains(t, problems(t, model(strings.Repeat("a{1000}", 30)))[0], "more than the limit of 20000 parts")
	assert.Contains(t, problems(t, model(strings.Repeat("a", 17_000)))[0], "longer than the limit of 16384 bytes")
	var many []string
	for i := range 130 {
		many = append(many, strings.Repeat("a{1000}", 17)+fmt.Sprint(i))
	}
	assert.Contains(t, problems(t, model(many...))[0], "the model's expressions have more than the limit")
}

func TestComparisonLimit(t *testing.T) {
	model := `{"roles": [{"name": "r", "constraints": {"or": [` + strings.Repeat(`{"user.id": {"equals": "u"}},`, 10_000) + `{"user.id": {"equals": "u"}}]}}]}`
	assert.Equal(t, []string{"line 1: roles[0].constraints: the condition has more than the limit of 10000 comparisons"}, problems(t, model))
}

func TestLoadingStopsAtAThousandProblems(t *testing.T) {
	found := problems(t, "roles: [{name: r, parents: ["+strings.Repeat("x, ", 1500)+"]}]")
	assert.Len(t, found, 1001)
	assert.Equal(t, "stopped after 1000 problems", found[1000])
}

func TestAGoValueThatContainsItselfIsRefused(t *testing.T) {
	loop := map[string]any{}
	loop["not"] = loop
	_, err := pdp.Compile(&pdp.Model{Roles: []pdp.Role{{Name: "r", Constraints: loop}}})
	assert.EqualError(t, err, "roles[0].constraints: the value is nested deeper than the limit of 256 levels")
}
