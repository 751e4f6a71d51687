package jwks

import (
	"context"
	"fmt"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/portcullis-authz/portcullis/authz/internal/filewatch"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

type fileKeys struct {
	set
	path    string
	watcher *filewatch.Watcher
}

// FromFile reads a JWK Set file, which must hold a usable key.
func FromFile(path string, observer Observer) (Keys, error) {
	keys := &fileKeys{set: set{observer: observer}, path: path, watcher: filewatch.New(path)}
	first, err := keys.read()
	if err != nil {
		return nil, err
	}
	if len(first.keys) == 0 {
		return nil, fmt.Errorf("%s: the set has no keys", path)
	}
	keys.replace(first)
	return keys, nil
}

func (f *fileKeys) Verify(_ context.Context, token *jose.JSONWebSignature) (*Key, error) {
	return f.current.Load().verify(token)
}

func (*fileKeys) Tried() <-chan struct{} {
	done := make(chan struct{})
	close(done)
	return done
}

func (f *fileKeys) Run(ctx context.Context) {
	for f.watcher.Wait(ctx) {
		next, err := f.read()
		switch {
		case f.watcher.Changed(): // The read may be torn, and Wait returns again.
		case err != nil:
			f.fail(err)
		default:
			f.replace(next)
		}
	}
}

// read takes an empty list as meant, since that is how the last key is
// withdrawn, and a list of nothing but unusable keys as a mistake.
func (f *fileKeys) read() (document, error) {
	text, err := textfile.Read(f.path, maxDocumentBytes)
	if err != nil {
		return document{}, err
	}
	parsed, err := parseDocument(text, true)
	if err != nil {
		return document{}, fmt.Errorf("%s: %w", f.path, err)
	}
	if len(parsed.keys) == 0 && len(parsed.skipped) > 0 {
		return document{}, fmt.Errorf("%s: no key is usable: %s", f.path, strings.Join(parsed.skipped, "; "))
	}
	return parsed, nil
}
