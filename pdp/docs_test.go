package pdp_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// firstMatch returns what the expression's group takes from a page of the manual.
func firstMatch(t *testing.T, page, expression string) string {
	text, err := os.ReadFile("../docs/" + page)
	require.NoError(t, err)
	groups := regexp.MustCompile("(?s)" + expression).FindSubmatch(text)
	require.NotNil(t, groups, expression)
	return string(groups[1])
}

func TestTheManualsExamplesWork(t *testing.T) {
	const yamlBlock = "```yaml\n(.*?)```"
	snapshot := load(t, firstMatch(t, "model.md", yamlBlock))
	assert.Empty(t, snapshot.Warnings())

	request := parseRequest(t, firstMatch(t, "cli.md", `echo '(.*?)'`))
	assert.Equal(t, firstMatch(t, "cli.md", "--explain --text\n(.*?)```"), snapshot.Explain(request).String())

	request = parseRequest(t, firstMatch(t, "decisions.md", "```json\n(.*?)```"))
	assert.Equal(t, "read-invoices", snapshot.Decide(request).Permission)

	file, err := pdp.LoadTestFile(writeFile(t, "tests.yaml", firstMatch(t, "cli.md", yamlBlock)))
	require.NoError(t, err)
	for _, test := range file.Tests {
		assert.True(t, test.Passes(snapshot.Decide(&test.Request)), test.Name)
	}
}
