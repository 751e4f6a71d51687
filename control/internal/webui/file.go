package webui

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
)

// hashedFolder holds the files whose names change with their content.
const hashedFolder = "/assets/"

// Not from package mime, whose answers depend on the host's tables.
var contentTypes = map[string]string{
	".css":   "text/css; charset=utf-8",
	".js":    "text/javascript; charset=utf-8",
	".svg":   "image/svg+xml",
	".txt":   "text/plain; charset=utf-8",
	".woff2": "font/woff2",
}

type file struct {
	contentType string
	plain       func() ([]byte, error)
	gzipped     func() ([]byte, error) // nil for what is compressed already
}

func newFile(built fs.FS, name string) *file {
	f := &file{
		contentType: contentTypes[path.Ext(name)],
		plain:       sync.OnceValues(func() ([]byte, error) { return fs.ReadFile(built, name) }),
	}
	switch f.contentType {
	case "":
		f.contentType = "application/octet-stream"
	case "font/woff2":
	default:
		f.gzipped = sync.OnceValues(func() ([]byte, error) { return compress(built, name) })
	}
	return f
}

func compress(built fs.FS, name string) ([]byte, error) {
	content, err := fs.ReadFile(built, name)
	if err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err = writer.Write(content)
	err = errors.Join(err, writer.Close())
	return packed.Bytes(), err
}

func (f *file) serve(w http.ResponseWriter, r *http.Request) {
	read, packed := f.plain, f.gzipped != nil && acceptsGzip(r)
	if packed {
		read = f.gzipped
	}
	content, err := read()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	header := w.Header()
	if packed {
		header.Set("Content-Encoding", "gzip")
	}
	if strings.HasPrefix(r.URL.Path, hashedFolder) {
		header.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	header.Set("Content-Length", strconv.Itoa(len(content)))
	header.Set("Content-Type", f.contentType)
	header.Set("Vary", "Accept-Encoding")
	_, _ = w.Write(content)
}

func acceptsGzip(r *http.Request) bool {
	for offer := range strings.SplitSeq(strings.ReplaceAll(r.Header.Get("Accept-Encoding"), " ", ""), ",") {
		if coding, weight, weighted := strings.Cut(offer, ";q="); coding == "gzip" {
			return !weighted || strings.Trim(weight, "0.") != ""
		}
	}
	return false
}
