package pdp

import (
	"fmt"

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
	text, err := decodeText("", data)
	if err != nil {
		return nil, err
	}
	return load("", text)
}

// Compile checks a model and indexes it. The snapshot shares no memory with
// the model. Its error is an *InvalidError.
func Compile(model *Model) (*Snapshot, error) {
	return compile("", model, &document.Report{})
}

func decodeText(file string, data []byte) ([]byte, error) {
	if len(data) > MaxFileSize {
		return nil, syntaxError(file, fmt.Errorf("the model is larger than the limit of %d MiB", MaxFileSize>>20))
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, syntaxError(file, err)
	}
	return text, nil
}

func load(file string, text []byte) (*Snapshot, error) {
	model, report, err := parseModel(file, text, "")
	if err != nil {
		return nil, err
	}
	snapshot, err := compile(file, model, report)
	if err == nil {
		snapshot.digest = digestOf(text)
	}
	return snapshot, err
}

// parseModel returns an error only if the text cannot be read at all. Other mistakes are in the report.
func parseModel(file string, text []byte, timezone string) (*Model, *document.Report, error) {
	root, err := document.Parse(text)
	if err != nil {
		return nil, nil, syntaxError(file, err)
	}
	if name := root.Member("timezone"); name != nil && name.Scalar() {
		timezone = name.Text
	}
	decoder := document.Decoder{Report: &document.Report{Root: root}}
	decoder.Zone, _ = timetext.Zone(timezone) // The compiler reports a bad name.
	model := new(Model)
	decoder.Decode(root, top, model)
	return model, decoder.Report, nil
}
