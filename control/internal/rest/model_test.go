package rest_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestApplyTakesItsOptions(t *testing.T) {
	a := start(t)
	assert.Equal(t, "0", a.call("POST apply", company).is(200).at("changeCount"))

	dry := a.call("POST apply?dryRun=true&prune=true&wait=true", "{}").is(200)
	assert.Equal(t, "3", dry.at("counts.user.delete"))
	assert.Empty(t, dry.at("acknowledgement"))
	assert.Equal(t, "role_permit", a.decide("noor", "api/invoices"))

	a.call("DELETE roles/noor/auditor", "").is(200)
	assert.Equal(t, "noor", a.call("POST apply", company).is(200).at("heldBack.name"))
	assert.Equal(t, "no_match", a.decide("noor", "api/invoices"))
	assert.Equal(t, "true", a.call("POST apply?restore=true&wait=true", company).is(200).at("acknowledgement.complete"))
	assert.Equal(t, "role_permit", a.decide("noor", "api/invoices"))

	refused := a.call("POST apply", "roles:\n- {name: a, parents: [b]}\nusers:\n- {username: c, roles: [d]}\n")
	refused.refused(422, "(and 1 more)")
	assert.Equal(t, "2 4", refused.at("errors.line"))
	assert.Equal(t, "roles[0].parents[0] users[0].roles[0].role", refused.at("errors.path"))
}

func TestAnExportAppliesWithoutChange(t *testing.T) {
	a := start(t)
	for format, mediaType := range map[string]string{"": "application/json", "?format=yaml": "application/yaml"} {
		exported := a.get("export" + format)
		assert.Equal(t, mediaType, exported.header.Get("Content-Type"))
		assert.Contains(t, exported.body, "9007199254740993")
		assert.Equal(t, "0", a.call("POST apply?prune=true", exported.body, "Content-Type", mediaType).is(200).at("changeCount"))
	}
}

func TestAnExportThatFailsMidwayBreaksTheTransfer(t *testing.T) {
	a := start(t)
	for i := range 3 {
		a.call("POST tenants", fmt.Sprintf(`{"name": "t%d", "attributes": {"a": %q}}`, i, strings.Repeat("x", 50<<10))).is(201)
	}
	_, err := a.Pool.Exec(t.Context(), `ALTER TABLE user_roles RENAME TO elsewhere`) // Users come last.
	require.NoError(t, err)
	// More often than exports may run at once, to show that a failed one gives up its place.
	for range 3 {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, a.URL+"/api/v1/export?format=yaml", nil)
		require.NoError(t, err)
		request.Header.Set("Authorization", "Bearer "+a.token)
		response, err := a.Client().Do(request)
		require.NoError(t, err)
		_, err = io.ReadAll(response.Body)
		assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
		require.NoError(t, response.Body.Close())
	}
}
