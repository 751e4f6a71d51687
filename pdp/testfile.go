package pdp

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// TestFile is a list of requests with the decisions that a team expects.
type TestFile struct {
	// ModelFile is the model that the file names, made relative to the
	// working directory. It is empty if the file names none.
	ModelFile string
	Tests     []Test
}

// Test is one request and what is expected of it. An empty Code or Reason is not checked.
type Test struct {
	Name    string
	Line    int
	Request AccessRequest
	Verdict Verdict
	Code    Code
	Reason  string
}

// Passes reports whether a decision is the expected one.
func (t *Test) Passes(decision Decision) bool {
	return decision.Verdict == t.Verdict &&
		(t.Code == "" || decision.Code == t.Code) && (t.Reason == "" || decision.Reason == t.Reason)
}

type testForm struct {
	Name     string         `json:"name" doc:"label"`
	Request  *document.Node `json:"request"`
	Decision string         `json:"decision"`
	Code     string         `json:"code"`
	Reason   string         `json:"reason"`
}

// LoadTestFile reads YAML or JSON in the form of docs/cli.md.
func LoadTestFile(path string) (*TestFile, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	root, err := document.Parse(text)
	if err != nil {
		return nil, syntaxError(path, err)
	}
	var form struct {
		Model string           `json:"model"`
		Tests []*document.Node `json:"tests"`
	}
	decoder := document.Decoder{Report: &document.Report{Root: root}}
	decoder.Decode(root, top, &form)
	if len(form.Tests) == 0 {
		decoder.Report.Errorf(top.Key("tests"), "the file has no tests")
	}
	file := &TestFile{ModelFile: form.Model}
	if form.Model != "" && !filepath.IsAbs(form.Model) {
		file.ModelFile = filepath.Join(filepath.Dir(path), form.Model)
	}
	for i, node := range form.Tests {
		file.Tests = append(file.Tests, decodeTest(&decoder, node, top.Key("tests").Index(i)))
	}
	if err := reportError(path, decoder.Report); err != nil {
		return nil, err
	}
	return file, nil
}

func decodeTest(decoder *document.Decoder, node *document.Node, at *document.Path) Test {
	var form testForm
	decoder.Decode(node, at, &form)
	test := Test{Line: int(node.Line), Verdict: Verdict(strings.ToUpper(form.Decision)), Code: Code(form.Code), Reason: form.Reason}
	if form.Request == nil {
		decoder.Report.Errorf(at.Key("request"), "a request is required")
	} else {
		test.Request = decodeRequest(decoder, form.Request, at.Key("request"))
	}
	if !slices.Contains([]Verdict{Permit, Deny, Indeterminate}, test.Verdict) {
		decoder.Report.Errorf(at.Key("decision"), "expected PERMIT, DENY or INDETERMINATE, found %.80q", form.Decision)
	}
	if test.Code != "" && !slices.Contains(codes, test.Code) {
		decoder.Report.Errorf(at.Key("code"), "expected one of %v, found %.80q", codes, form.Code)
	}
	request := &test.Request
	test.Name = cmp.Or(form.Name, fmt.Sprintf("%s %s as %s", request.Action, request.Resource, cmp.Or(request.UserID, "nobody")))
	return test
}
