package pdp_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func load(t testing.TB, model string) *pdp.Snapshot {
	t.Helper()
	snapshot, err := pdp.Load([]byte(model))
	require.NoError(t, err)
	return snapshot
}

func parseRequest(t testing.TB, text string) *pdp.AccessRequest {
	t.Helper()
	var request pdp.AccessRequest
	require.NoError(t, json.Unmarshal([]byte(text), &request))
	return &request
}

// problems returns the lines of a load's error.
func problems(t testing.TB, model string) (lines []string) {
	t.Helper()
	snapshot, err := pdp.Load([]byte(model))
	var invalid *pdp.InvalidError
	require.ErrorAs(t, err, &invalid)
	require.Nil(t, snapshot)
	for _, problem := range invalid.Problems {
		lines = append(lines, problem.String())
	}
	return lines
}

func writeFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
