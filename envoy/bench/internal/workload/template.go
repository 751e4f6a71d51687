package workload

import (
	"fmt"
	"regexp"
	"strings"
)

const literalText = `[\w.~:@-]`

var (
	placeholder  = regexp.MustCompile(`\{[A-Za-z_][\w-]*\}`)
	validSegment = regexp.MustCompile(`^(` + literalText + `|` + placeholder.String() + `)+$`)
)

// Template is a path with placeholders, such as /repos/{owner}/{repo}.
type Template []Segment

// Segment is literal text, one placeholder, or a mix such as {base}...{head}.
type Segment struct {
	Text string
	// Capture is the placeholder's name, if the segment is nothing else.
	Capture string
	// Mixed matches the whole of a mixed segment, and is nil for the others.
	Mixed *regexp.Regexp
}

// IsLiteral reports whether the segment has no placeholder.
func (s Segment) IsLiteral() bool { return s.Capture == "" && s.Mixed == nil }

func (t Template) String() string {
	texts := make([]string, len(t))
	for i, segment := range t {
		texts[i] = segment.Text
	}
	return "/" + strings.Join(texts, "/")
}

// Segments splits a request target into the segments of its path.
func Segments(target string) []string {
	path, _, _ := strings.Cut(target, "?")
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

func parseTemplate(path string) (Template, error) {
	if !strings.HasPrefix(path, "/") || strings.Contains(path, "?") {
		return nil, fmt.Errorf("path %q must start with / and have no query", path)
	}
	seen := map[string]bool{}
	for _, name := range placeholder.FindAllString(path, -1) {
		if seen[name] {
			return nil, fmt.Errorf("path %q uses %s twice", path, name)
		}
		seen[name] = true
	}
	var template Template
	for _, text := range Segments(path) {
		if !validSegment.MatchString(text) || text == "." || text == ".." {
			return nil, fmt.Errorf("segment %q is not plain text and {name} placeholders", text)
		}
		template = append(template, newSegment(text))
	}
	return template, nil
}

func newSegment(text string) Segment {
	switch placeholder.FindString(text) {
	case "":
		return Segment{Text: text}
	case text:
		return Segment{Text: text, Capture: strings.Trim(text, "{}")}
	}
	literals := placeholder.Split(text, -1)
	for i, literal := range literals {
		literals[i] = regexp.QuoteMeta(literal)
	}
	return Segment{Text: text, Mixed: regexp.MustCompile("^" + strings.Join(literals, ".+") + "$")}
}

// begins reports whether path is the template's or lies beneath it.
func (t Template) begins(path []string) bool {
	if len(path) < len(t) {
		return false
	}
	for i, segment := range t {
		if segment.IsLiteral() && segment.Text != path[i] {
			return false
		}
		if segment.Mixed != nil && !segment.Mixed.MatchString(path[i]) {
			return false
		}
	}
	return true
}
