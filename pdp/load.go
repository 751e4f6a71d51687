package pdp

import (
	"fmt"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// MaxFileSize is the size in bytes of the largest model or test file.
const MaxFileSize = 128 << 20

// LoadFile is Load on a file. Its errors and warnings name the file.
func LoadFile(path string) (*Snapshot, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return load(path, text)
}

// Load compiles a model from YAML or JSON, in UTF-8 or UTF-16. Its error is
// an *InvalidError.
func Load(data []byte) (*Snapshot, error) {
	if len(data) > MaxFileSize {
		return nil, syntaxError("", fmt.Errorf("the model is larger than the limit of %d MiB", MaxFileSize>>20))
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, syntaxError("", err)
	}
	return load("", text)
}

// Compile checks a model and indexes it. The snapshot shares no memory with
// the model. Its error is an *InvalidError.
func Compile(model *Model) (*Snapshot, error) {
	return compile("", model, &document.Report{})
}

func load(file string, text []byte) (*Snapshot, error) {
	root, err := document.Parse(text)
	if err != nil {
		return nil, syntaxError(file, err)
	}
	decoder := document.Decoder{Report: &document.Report{Root: root}, Zone: time.UTC}
	if name := root.Member("timezone"); name != nil {
		decoder.Zone, _ = timetext.Zone(name.Text) // The compiler reports a bad name.
	}
	var model Model
	decoder.Decode(root, nil, &model)
	snapshot, err := compile(file, &model, decoder.Report)
	if err == nil {
		snapshot.digest = digestOf(text)
	}
	return snapshot, err
}
