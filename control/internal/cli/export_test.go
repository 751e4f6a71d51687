package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

var awkwardTexts = []string{
	"007", "true", "No", "1e3", "1_000", "0x1F", "0o7", ".5", ".inf", "2027-01-01", "2027-01-01 10:00:00 +01:00", "09:00", "*", "*a", "<<", "~",
	"null", "", " ", " a", "a ", "a  b", "a: b", "a #b", "a, b", "[a]", "{a}", "- a", "-", "---", "? a", "!a", "&a", "%a", "@a", "`a", "|", ">", "'", `"`, `\`,
	"a\nb", "a\n", "\t", "\r\n", "\x1b[2J", "\x7f", "\u0085", "\u00a0", "\u2028", "\u202e", "\ufeff", "\ufffd", "\uffff", "\U000e0001", "Zoë 日本 😀",
	strings.Repeat("k", 1100), strings.Repeat("é", 1100),
}

func TestAnExportLoadsBackToTheSameModel(t *testing.T) {
	startAPI(t)
	var model pdp.Model
	for i, text := range awkwardTexts {
		model.Tenants = append(model.Tenants, pdp.Tenant{Name: fmt.Sprint("00", i), Attributes: pdp.Attributes{"a": text, "b": []any{map[string]any{text: text}}}})
	}
	for _, number := range []json.Number{"9007199254740993", "-1.10", "0.000000000000000000000000000001", "123456789012345678901234567890"} {
		model.Tenants = append(model.Tenants, pdp.Tenant{Name: string(number), Attributes: pdp.Attributes{"a": number, "b": string(number), "c": true}})
	}
	for _, name := range []string{"*", "<<", "1e3", "2027-01-01", "null", "true"} {
		model.Users = append(model.Users, pdp.User{Username: name})
	}
	source, err := json.Marshal(model)
	require.NoError(t, err)
	mustRun(t, string(source), "apply", "-")

	for _, args := range [][]string{{"export"}, {"export", "--json"}} {
		exported := mustRun(t, "", args...)
		assert.Equal(t, len(args) == 2, json.Valid([]byte(exported)))
		loaded, _, err := pdp.LoadOver(&pdp.Model{}, "export", []byte(exported))
		require.NoError(t, err)
		assert.Equal(t, model.Tenants, loaded.Tenants)
		assert.ElementsMatch(t, model.Users, loaded.Users)
		assert.Contains(t, mustRun(t, exported, "apply", "-", "--prune"), "No changes")
	}
}

func TestHalfAnExportIsNotPrinted(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/yaml")
		_, _ = io.WriteString(w, "version: 1\n")
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}))
	defer server.Close()
	pointAt(t, server.URL, "t")
	status, stdout, stderr := run("", "export")
	assert.Equal(t, exitFailure, status)
	assert.Empty(t, stdout)
	assert.Contains(t, stderr, "cut short")
}
