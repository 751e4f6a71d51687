package webui

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var built = fstest.MapFS{
	"index.html":        {Data: []byte("nonce STYLE_NONCE")},
	"icon.svg":          {Data: []byte("<svg/>")},
	"assets/app-1.js":   {Data: []byte("run()")},
	"assets/font.woff2": {Data: []byte("font")},
}

func ask(t *testing.T, files fstest.MapFS, method, path, header, value string) *httptest.ResponseRecorder {
	t.Helper()
	site, err := New(files)
	require.NoError(t, err)
	request := httptest.NewRequestWithContext(t.Context(), method, path, nil)
	request.Header.Set(header, value)
	answer := httptest.NewRecorder()
	site.ServeHTTP(answer, request)
	return answer
}

func TestEachPageHasItsOwnNonceAndAStrictPolicy(t *testing.T) {
	first, second := ask(t, built, "GET", "/", "Accept", "*/*"), ask(t, built, "GET", "/", "Accept", "*/*")
	assert.NotEqual(t, first.Body.String(), second.Body.String())
	policy := first.Header().Get("Content-Security-Policy")
	assert.Contains(t, policy, "style-src 'self' 'nonce-"+strings.TrimPrefix(first.Body.String(), "nonce ")+"';")
	assert.Contains(t, policy, "default-src 'none'; script-src 'self';")
	assert.NotContains(t, policy, "unsafe")
	assert.Equal(t, "no-store", first.Header().Get("Cache-Control"))
}

func TestOnlyBrowsersGetThePageForAnUnknownPath(t *testing.T) {
	for _, c := range []struct {
		method, path, accept string
		status               int
	}{
		{"GET", "/users/view", "text/html,*/*", http.StatusOK},
		{"GET", "/livez", "*/*", http.StatusNotFound},
		{"GET", "/index.html", "*/*", http.StatusNotFound},
		{"GET", "/assets/gone.js", "text/html", http.StatusNotFound},
		{"GET", "/assets/../icon.svg", "*/*", http.StatusNotFound},
		{"POST", "/", "text/html", http.StatusNotFound},
	} {
		assert.Equal(t, c.status, ask(t, built, c.method, c.path, "Accept", c.accept).Code, c)
	}
}

func TestFilesAreCompressedForThoseWhoAcceptIt(t *testing.T) {
	answer := ask(t, built, "GET", "/assets/app-1.js", "Accept-Encoding", "br, gzip;q=0.5")
	assert.Equal(t, "gzip", answer.Header().Get("Content-Encoding"))
	assert.Equal(t, "text/javascript; charset=utf-8", answer.Header().Get("Content-Type"))
	reader, err := gzip.NewReader(answer.Body)
	require.NoError(t, err)
	content, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, "run()", string(content))

	for _, refusal := range []string{"", "br", "gzip;q=0", "gzip; q=0.000"} {
		assert.Equal(t, "run()", ask(t, built, "GET", "/assets/app-1.js", "Accept-Encoding", refusal).Body.String(), refusal)
	}
	assert.Equal(t, "font", ask(t, built, "GET", "/assets/font.woff2", "Accept-Encoding", "gzip").Body.String())
}

func TestOnlyFilesWithHashedNamesAreKept(t *testing.T) {
	assert.Contains(t, ask(t, built, "GET", "/assets/app-1.js", "Accept", "*/*").Header().Get("Cache-Control"), "immutable")
	assert.Empty(t, ask(t, built, "GET", "/icon.svg", "Accept", "*/*").Header().Get("Cache-Control"))
}

func TestWithoutABuildThePageSaysHowToMakeOne(t *testing.T) {
	answer := ask(t, fstest.MapFS{}, "GET", "/", "Accept", "text/html")
	assert.Equal(t, http.StatusOK, answer.Code)
	assert.Contains(t, answer.Body.String(), "make build")
}
