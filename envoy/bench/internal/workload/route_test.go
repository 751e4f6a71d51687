package workload

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readRoutesFrom(t *testing.T, text string) ([]Route, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "routes.txt")
	require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
	return ReadRoutes(file)
}

func TestReadRoutesTakesFilesAsPeopleSaveThem(t *testing.T) {
	routes, err := readRoutesFrom(t, "\ufeff# API\r\nGET /\r\n\r\n  put\t/a/{b}/ \r\nGET /a/{b}...{c}")
	require.NoError(t, err)
	assert.Equal(t, "[GET / PUT /a/{b} GET /a/{b}...{c}]", fmt.Sprint(routes))
}

func TestReadRoutesNamesTheBadLine(t *testing.T) {
	for line, want := range map[string]string{
		"/a":             `want "METHOD /path/{name}"`,
		"GET /a extra":   `want "METHOD /path/{name}"`,
		"FETCH /a":       `method "FETCH"`,
		"GET a":          "must start with /",
		"GET /a?b=c":     "have no query",
		"GET /a/{b":      `segment "{b"`,
		"GET /a/*":       `segment "*"`,
		"GET /a/..":      `segment ".."`,
		"GET /{a}/{a}":   "uses {a} twice",
		"GET /first/":    "listed twice",
		"GET /FIRST/{a}": "differ only in letter case",
	} {
		_, err := readRoutesFrom(t, "GET /first\n"+line)
		assert.ErrorContains(t, err, "routes.txt:2: ", line)
		assert.ErrorContains(t, err, want, line)
	}
}
