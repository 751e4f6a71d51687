package document

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// MaxProblems is how many errors, and how many warnings, a Report keeps.
const MaxProblems = 1000

// Path leads from a document's root to a value. The nil Path is the root.
type Path struct {
	parent *Path
	key    string
	// index is -1 for a key.
	index int
}

// Key returns the path of a map's member.
func (p *Path) Key(key string) *Path { return &Path{p, key, -1} }

// Index returns the path of a list's element.
func (p *Path) Index(index int) *Path { return &Path{p, "", index} }

func (p *Path) String() string {
	switch {
	case p == nil:
		return ""
	case p.index >= 0:
		return fmt.Sprintf("%s[%d]", p.parent.String(), p.index)
	}
	key := p.key
	if key == "" || len(key) > 80 || strings.ContainsFunc(key, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
		key = strconv.Quote(key[:min(len(key), 80)])
	}
	if p.parent == nil {
		return key
	}
	return p.parent.String() + "." + key
}

// locate returns the node at the path, if there is one, and the line of the
// nearest thing on the way that exists.
func (p *Path) locate(root *Node) (*Node, int32) {
	if p == nil {
		return root, root.Line
	}
	parent, line := p.parent.locate(root)
	switch {
	case parent == nil:
	case p.index < 0:
		for key, member := range parent.Members() {
			if key.Text == p.key {
				return member, key.Line
			}
		}
	case parent.Kind == List && p.index < len(parent.Items):
		return &parent.Items[p.index], parent.Items[p.index].Line
	}
	return nil, line
}

// Problem is one mistake. Line is zero if the value came from no file.
type Problem struct {
	Line    int
	Path    string
	Message string
}

// Report collects a document's problems.
type Report struct {
	// Root gives paths their lines. It may be nil.
	Root             *Node
	errors, warnings []Problem
	// unread holds the paths that did not decode. Later faults there only follow from that.
	unread map[string]bool
}

// Errorf records a mistake at a path.
func (r *Report) Errorf(at *Path, format string, args ...any) {
	for ancestor := at; len(r.unread) > 0 && !r.Full(); ancestor = ancestor.parent {
		if r.unread[ancestor.String()] {
			return
		}
		if ancestor == nil {
			break
		}
	}
	r.errorOnLine(0, at, format, args...)
}

// Warnf records something that is allowed but probably not meant.
func (r *Report) Warnf(at *Path, format string, args ...any) {
	if len(r.warnings) < MaxProblems {
		r.warnings = append(r.warnings, r.problem(0, at, format, args))
	}
}

// Full reports whether further errors are dropped, so that looking for them can stop.
func (r *Report) Full() bool { return len(r.errors) >= MaxProblems }

// Errors returns the errors in the order of their lines.
func (r *Report) Errors() []Problem { return byLine(r.errors) }

// Warnings returns the warnings in the order of their lines.
func (r *Report) Warnings() []Problem { return byLine(r.warnings) }

// Where names a path's place for a message about another path.
func (r *Report) Where(at *Path) string {
	if r.Root == nil {
		return "at " + at.String()
	}
	_, line := at.locate(r.Root)
	return fmt.Sprintf("on line %d", line)
}

func (r *Report) errorOnLine(line int32, at *Path, format string, args ...any) {
	if !r.Full() {
		r.errors = append(r.errors, r.problem(line, at, format, args))
	}
}

func (r *Report) unreadable(at *Path, format string, args ...any) {
	if !r.Full() {
		if r.unread == nil {
			r.unread = map[string]bool{}
		}
		r.unread[at.String()] = true
	}
	r.errorOnLine(0, at, format, args...)
}

func (r *Report) problem(line int32, at *Path, format string, args []any) Problem {
	if r.Root == nil {
		line = 0
	} else if line == 0 {
		_, line = at.locate(r.Root)
	}
	return Problem{int(line), at.String(), fmt.Sprintf(format, args...)}
}

func byLine(problems []Problem) []Problem {
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return problems
}
