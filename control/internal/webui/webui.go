// Package webui serves the admin UI's files.
package webui

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
)

const (
	pageName    = "index.html"
	nonceMarker = "STYLE_NONCE"

	// The nonce is for styles alone: the component library and the JSON editor create style elements.
	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self' 'nonce-%s'; img-src 'self'; font-src 'self'; " +
		"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

	notBuiltPage = `<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Portcullis</title>
<h1>This program was built without the admin UI</h1>
<p>Run <code>make build</code> in the source folder, and start <code>bin/portcullis</code> again. The API and the commands work without it.</p>
</html>
`
)

// Site is the UI: one page, which routes in the browser, and the files that it loads.
type Site struct {
	page  []byte
	files map[string]*file
}

// New reads the built UI. If there is none, the site's page says how to build it.
func New(built fs.FS) (*Site, error) {
	site := &Site{files: map[string]*file{}}
	page, err := fs.ReadFile(built, pageName)
	if errors.Is(err, fs.ErrNotExist) {
		site.page = []byte(notBuiltPage)
		return site, nil
	}
	if err != nil {
		return nil, err
	}
	site.page = page
	return site, fs.WalkDir(built, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != pageName {
			site.files["/"+name] = newFile(built, name)
		}
		return err
	})
}

// ServeHTTP gives the page only for the root and to browsers, so that a probe or a program with a wrong path still gets 404.
func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	file := s.files[r.URL.Path]
	wantsPage := strings.Contains(r.Header.Get("Accept"), "text/html") && !strings.HasPrefix(r.URL.Path, hashedFolder)
	switch {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		http.NotFound(w, r)
	case file != nil:
		file.serve(w, r)
	case r.URL.Path == "/" || wantsPage:
		s.servePage(w)
	default:
		http.NotFound(w, r)
	}
}

func (s *Site) servePage(w http.ResponseWriter) {
	nonce := rand.Text()
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Content-Security-Policy", fmt.Sprintf(contentPolicy, nonce))
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cross-Origin-Opener-Policy", "same-origin")
	_, _ = w.Write(bytes.ReplaceAll(s.page, []byte(nonceMarker), []byte(nonce)))
}
