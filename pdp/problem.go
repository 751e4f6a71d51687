package pdp

import (
	"errors"
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// Problem is one mistake in a model, a test file or a request.
type Problem struct {
	// File is empty, and Line zero, when not known.
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
	// Path leads to the value, as in roles[2].parents[0].
	Path    string `json:"path,omitempty"`
	Message string `json:"message"`
}

// String gives "FILE:LINE: PATH: MESSAGE", without the parts that are not known.
func (p Problem) String() string {
	var text string
	switch {
	case p.File != "" && p.Line > 0:
		text = fmt.Sprintf("%s:%d: ", p.File, p.Line)
	case p.File != "":
		text = p.File + ": "
	case p.Line > 0:
		text = fmt.Sprintf("line %d: ", p.Line)
	}
	if p.Path != "" {
		text += p.Path + ": "
	}
	return text + p.Message
}

// InvalidError lists everything that is wrong with an input, in the order of its lines.
type InvalidError struct {
	Problems []Problem
}

// Error gives one problem a line.
func (e *InvalidError) Error() string {
	lines := make([]string, len(e.Problems))
	for i, problem := range e.Problems {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}

func exportProblems(file string, found []document.Problem) (problems []Problem) {
	for _, problem := range found {
		problems = append(problems, Problem{file, problem.Line, problem.Path, problem.Message})
	}
	return problems
}

// reportError returns nil if the report has no errors.
func reportError(file string, report *document.Report) error {
	problems := exportProblems(file, report.Errors())
	if report.Full() {
		problems = append(problems, Problem{File: file, Message: fmt.Sprintf("stopped after %d problems", document.MaxProblems)})
	}
	if problems == nil {
		return nil
	}
	return &InvalidError{problems}
}

func syntaxError(file string, err error) error {
	problem := Problem{File: file, Message: err.Error()}
	if syntax, ok := errors.AsType[*document.SyntaxError](err); ok {
		problem.Line, problem.Message = syntax.Line, syntax.Message
	}
	return &InvalidError{[]Problem{problem}}
}
