package bulk

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// maxProblems bounds the mistakes that are reported, and the warnings.
const maxProblems = 1000

// report collects mistakes and warnings by row.
type report struct {
	// place says where in the input a row has a key of an entry. The key may be empty.
	place func(row int, key, message string) pdp.Problem
	// mayQuote, if set, says which values a mistake's message may repeat.
	mayQuote func(string) bool

	mistakes []located
	// restorations are listed before the other warnings, so that no flood of those hides one.
	restorations, warnings []pdp.Problem
	warningCount           int
}

type located struct {
	row int
	pdp.Problem
}

// quoted matches what %q writes.
var quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

func (r *report) fail(row int, key, format string, args ...any) {
	r.add(row, r.place(row, key, fmt.Sprintf(format, args...)))
}

func (r *report) add(row int, problem pdp.Problem) {
	if r.Full() {
		return
	}
	problem.Message = r.censor(problem.Message)
	// One cell can be at fault for each of a row's roles.
	if last := len(r.mistakes) - 1; last < 0 || r.mistakes[last].Problem != problem {
		r.mistakes = append(r.mistakes, located{row, problem})
	}
}

func (r *report) censor(message string) string {
	if r.mayQuote == nil {
		return message
	}
	return quoted.ReplaceAllStringFunc(message, func(literal string) string {
		if value, err := strconv.Unquote(literal); err == nil && r.mayQuote(value) {
			return literal
		}
		return `"…"`
	})
}

func (r *report) warn(row int, key, format string, args ...any) {
	if r.warningCount++; len(r.warnings) < maxProblems {
		r.warnings = append(r.warnings, r.place(row, key, fmt.Sprintf(format, args...)))
	}
}

// warnOfKept names what is stored and is missing from a cell that lists others.
func (r *report) warnOfKept(row int, key string, stored, listed []string) {
	if listed = union(nil, listed); len(listed) > 0 {
		r.warnOfStaying(row, key, union(listed, stored)[len(listed):])
	}
}

func (r *report) warnOfStaying(row int, key string, kept []string) {
	if len(kept) > 0 {
		r.warn(row, key, "an import removes nothing, so these stay too: %.200s", strings.Join(kept, ", "))
	}
}

func (r *report) warnOfRestoration(row int, message string) {
	if r.warningCount++; len(r.restorations) < maxProblems {
		r.restorations = append(r.restorations, r.place(row, "", message))
	}
}

func (r *report) Full() bool { return len(r.mistakes) >= maxProblems }

func (r *report) Err() error {
	if len(r.mistakes) == 0 {
		return nil
	}
	slices.SortStableFunc(r.mistakes, func(a, b located) int { return cmp.Compare(a.row, b.row) })
	found := new(pdp.InvalidError)
	for _, mistake := range r.mistakes {
		found.Problems = append(found.Problems, mistake.Problem)
	}
	if r.Full() {
		found.Problems = append(found.Problems, pdp.Problem{Message: fmt.Sprintf("stopped after %d problems", maxProblems)})
	}
	return found
}

// Refusal is a write that a guard of the store refused, with the row that it names.
type Refusal struct {
	error
	Problem pdp.Problem
}

func (r *Refusal) Unwrap() error { return r.error }

// conclude turns the store's answer into ours. blame finds the row for a refusal, or returns zero.
func (r *report) conclude(done store.BatchResult, err error, blame func(message string) int) (Result, error) {
	if errors.Is(err, store.ErrForbidden) || errors.Is(err, store.ErrConflict) {
		if row := blame(err.Error()); row > 0 {
			err = &Refusal{err, r.place(row, "", err.Error())}
		}
	}
	if err != nil {
		return Result{}, err
	}
	warnings := append(append([]pdp.Problem{}, r.restorations...), r.warnings...)
	return Result{BatchResult: done, Columns: []Column{}, Warnings: warnings[:min(len(warnings), maxProblems)], WarningCount: r.warningCount}, nil
}

var mention = regexp.MustCompile(`(?:(user|role|tenant|permission|policy|separation|group|service|attribute) )?(` + quoted.String() + `)`)

// mentioned returns the names that a refusal gives, except those that it says are of another kind.
func mentioned(message, kind string) (names []string) {
	for _, match := range mention.FindAllStringSubmatch(message, -1) {
		if name, err := strconv.Unquote(match[2]); err == nil && (match[1] == kind || match[1] == "") {
			names = append(names, name)
		}
	}
	return names
}
