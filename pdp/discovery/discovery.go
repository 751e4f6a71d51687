// Package discovery proposes permissions, from an OpenAPI document or from
// refused requests. It does no I/O, and proposes nothing that grants.
// docs/discovery.md describes it for users.
package discovery

import (
	"bytes"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// Mark is the top-level key of a model file that discovery wrote. The engine
// ignores it, as it does every x- key. Control lets such a file change no access.
const Mark = "x-portcullis-discovered"

// IsMarked reports whether a model file has the Mark, with any value but false.
func IsMarked(file []byte) bool {
	text, err := textfile.Decode(file)
	// The search spares a large ordinary file a second parse.
	if err != nil || !bytes.Contains(text, []byte(Mark)) {
		return false
	}
	root, err := document.Parse(text)
	if err != nil {
		return false
	}
	value := root.Member(Mark)
	return value != nil && !strings.EqualFold(value.Text, "false")
}
