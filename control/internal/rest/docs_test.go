package rest_test

import (
	"encoding/json"
	"io"
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/rest/resttest"
)

func findInManual(t *testing.T, page, pattern string) [][]string {
	text, err := os.ReadFile("../../../docs/" + page)
	require.NoError(t, err)
	found := regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1)
	require.NotEmpty(t, found)
	return found
}

func TestTheManualsExamples(t *testing.T) {
	t.Parallel()
	a := &api{Server: resttest.Start(t, io.Discard), t: t, token: resttest.AdminToken}
	a.call("POST apply", findInManual(t, "model.md", "(?s)```yaml\n(.*?)```")[0][1]).is(200)
	for _, example := range findInManual(t, "api.md", `(?m)^\$ api (\w+) '?([^' \n]+)'?(?: '(.*)')?\n(.*)`) {
		var shown, got map[string]any
		require.NoError(t, json.Unmarshal([]byte(example[4]), &shown))
		require.NoError(t, json.Unmarshal([]byte(a.call(example[1]+" "+example[2], example[3]).body), &got))
		for key, value := range shown {
			if assert.Contains(t, got, key, example[0]) && value != "…" {
				assert.Equal(t, value, got[key], example[0])
			}
		}
	}
}
