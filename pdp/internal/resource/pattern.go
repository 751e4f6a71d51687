package resource

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"
)

// MaxPatternLength is the longest pattern, in bytes.
const MaxPatternLength = 4096

// Pattern matches paths. It is immutable.
type Pattern struct {
	// outline spells the segments in one piece of memory, each ended by
	// segmentEnd, and with variableMark for each variable.
	outline string
	// subtree says that anything may follow the segments.
	subtree bool
	// mixed says that some segment has a variable and something else.
	mixed    bool
	segments []segment
	source   string
}

// No literal holds a control character.
const (
	segmentEnd   = "\x00"
	variableMark = "\x01"
)

// segment alternates literals and variables, and has a literal at each end,
// which may be empty. The variable * has an empty name.
type segment struct {
	literals  []string
	variables []string
}

var (
	variableForm = regexp.MustCompile(`\*|\{[^{}]*\}`)
	// Other routers give meaning to {id:[0-9]+}, {+rest} and {rest...}. Read
	// as plain names they would match differently without a word.
	nameForm   = regexp.MustCompile(`^[\pL\pN_$@-]+(\.[\pL\pN_$@-]+)*$`)
	escapeForm = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
)

// ParsePattern compiles source. It refuses what no path could match, since a
// deny that never matches is a silent permit.
func ParsePattern(source string, lowerCase bool) (*Pattern, error) {
	switch {
	case source == "":
		return nil, errors.New(`the pattern is empty; write "/" for the root or "*" for everything`)
	case len(source) > MaxPatternLength:
		return nil, fmt.Errorf("the pattern is longer than the limit of %d bytes", MaxPatternLength)
	case strings.TrimSpace(source) != source:
		return nil, fmt.Errorf("pattern %q starts or ends with a space; write %%20 if it is meant", source)
	case strings.ContainsAny(source, "?#"):
		return nil, fmt.Errorf("pattern %q holds ? or #, where a path ends; test the query with a condition on request.query", source)
	case strings.Contains(source, "**"):
		return nil, fmt.Errorf("pattern %q holds **; a final /* matches a prefix and all beneath it", source)
	}
	pattern := &Pattern{source: strings.Clone(source)}
	texts := splitSlashes([]string{pattern.source})
	if last := len(texts) - 1; last >= 0 && texts[last] == "*" {
		pattern.subtree, texts = true, texts[:last]
	}
	var outline strings.Builder
	for _, text := range texts {
		parsed, err := parseSegment(text, lowerCase)
		if err != nil {
			return nil, fmt.Errorf("pattern %q: %w", source, err)
		}
		pattern.segments = append(pattern.segments, parsed)
		spelled := strings.Join(parsed.literals, variableMark)
		pattern.mixed = pattern.mixed || len(parsed.variables) > 0 && spelled != variableMark
		outline.WriteString(spelled + segmentEnd)
	}
	pattern.outline = outline.String()
	return pattern, nil
}

func parseSegment(text string, lowerCase bool) (segment, error) {
	var parsed segment
	for _, variable := range variableForm.FindAllString(text, -1) {
		name := ""
		if variable != "*" {
			if name = variable[1 : len(variable)-1]; !nameForm.MatchString(name) {
				return segment{}, fmt.Errorf("%s is not a plain name in braces, such as {id}", variable)
			}
		}
		parsed.variables = append(parsed.variables, name)
	}
	for _, literal := range variableForm.Split(text, -1) {
		if strings.ContainsAny(literal, "{}") {
			return segment{}, errors.New("a brace is not closed or not opened; write %7B or %7D for the character itself")
		}
		literal = escapeForm.ReplaceAllStringFunc(literal, func(escape string) string {
			decoded, _ := url.PathUnescape(escape) // The form admits only valid escapes.
			return decoded
		})
		if err := checkDecoded(literal); err != nil {
			return segment{}, fmt.Errorf("it could match only a path that is refused: %w", err)
		}
		if lowerCase {
			literal = strings.ToLower(literal)
		}
		parsed.literals = append(parsed.literals, literal)
	}
	if hasDotSegment(strings.Join(parsed.literals, "*")) {
		return segment{}, fmt.Errorf("it could match only a path that is refused: %w", errDots)
	}
	return parsed, nil
}

// String returns the pattern as it was written.
func (p *Pattern) String() string { return p.source }

// Literal returns the segments of the one path that the pattern matches, if there is only one.
func (p *Pattern) Literal() (segments []string, ok bool) {
	if p.subtree || strings.Contains(p.outline, variableMark) {
		return nil, false
	}
	for _, segment := range p.segments {
		segments = append(segments, segment.literals[0])
	}
	return segments, true
}

// Segments counts the pattern's segments, without a final *.
func (p *Pattern) Segments() int { return len(p.segments) }

// LiteralLength counts the characters that are neither variables nor separators.
func (p *Pattern) LiteralLength() (length int) {
	for _, segment := range p.segments {
		for _, literal := range segment.literals {
			length += utf8.RuneCountInString(literal)
		}
	}
	return length
}

// Captures reports whether the pattern has {name}.
func (p *Pattern) Captures(name string) bool {
	for _, segment := range p.segments {
		for _, variable := range segment.variables {
			if variable == name {
				return true
			}
		}
	}
	return false
}

// PackTogether moves the text that Match reads into one piece of memory. The patterns must not be in use yet.
func PackTogether(patterns []*Pattern) {
	var joined strings.Builder
	for _, pattern := range patterns {
		joined.WriteString(pattern.outline)
	}
	rest := joined.String()
	for _, pattern := range patterns {
		pattern.outline, rest = rest[:len(pattern.outline)], rest[len(pattern.outline):]
	}
}
