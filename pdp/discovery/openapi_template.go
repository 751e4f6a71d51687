package discovery

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// anyText stands for a variable's text. No literal holds it, so only a variable matches it.
const anyText = "\x01"

// maxSegments bounds a proposed pattern, and with it the work of comparing two.
const maxSegments = 64

var (
	placeholder = regexp.MustCompile(`\{[^{}]*\}`)
	escapeForm  = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
	captureName = regexp.MustCompile(`^[\pL\pN_$@-]+(\.[\pL\pN_$@-]+)*$`)
	firstWord   = regexp.MustCompile(`[\pL\pN_-]+`)
)

// translation is an OpenAPI path as a pattern that matches no more than it does.
type translation struct {
	pattern *resource.Pattern
	// notes say where the author may have meant more.
	notes []string
}

func translate(template string) (read translation, err error) {
	segments := splitPath(template[:min(len(template), resource.MaxPatternLength)])
	switch {
	case len(template) > resource.MaxPatternLength:
		return read, fmt.Errorf("it is longer than the limit of %d bytes", resource.MaxPatternLength)
	case len(segments) > maxSegments:
		return read, fmt.Errorf("it has more than the limit of %d segments", maxSegments)
	case strings.ContainsAny(template, "?#"):
		return read, errors.New("a permission does not read a query or a fragment, and without it would cover more than the operation")
	case strings.Count(template, "{") > maxSegments:
		return read, fmt.Errorf("it has more than the limit of %d parameters", maxSegments)
	}
	names := variableNames{}
	for i, segment := range segments {
		if segments[i], err = read.segment(segment, names); err != nil {
			return read, err
		}
	}
	read.pattern, err = resource.ParsePattern(joinSegments(segments), false)
	if cause := errors.Unwrap(err); cause != nil {
		err = cause // Without the pattern, which the author did not write.
	}
	return read, err
}

func (t *translation) segment(text string, names variableNames) (string, error) {
	if strings.HasPrefix(text, ":") {
		t.notes = append(t.notes, fmt.Sprintf("%.80q is matched as it stands; OpenAPI writes a parameter in braces", text))
	}
	var spelled strings.Builder
	parameters := placeholder.FindAllString(text, -1)
	for i, literal := range placeholder.Split(text, -1) {
		if strings.ContainsAny(literal, "{}") {
			return "", errors.New("its braces are nested, or are not paired within one segment")
		}
		if strings.Contains(literal, "*") {
			t.notes = append(t.notes, "a star is no wildcard in OpenAPI, and is matched as it stands")
		}
		spelled.WriteString(escapeLiteral(percentDecode(literal)))
		if i < len(parameters) {
			name, err := t.parameter(parameters[i])
			if err != nil {
				return "", err
			}
			spelled.WriteString(names.next(name))
		}
	}
	return spelled.String(), nil
}

// parameter returns a name that a pattern can capture.
func (t *translation) parameter(braced string) (string, error) {
	name := braced[1 : len(braced)-1]
	switch {
	case captureName.MatchString(name):
		return name, nil
	case strings.TrimSpace(name) == "":
		return "", errors.New("a parameter has no name")
	case strings.ContainsAny(name[:1], ".;&") || strings.ContainsAny(name, ":="):
		return "", fmt.Errorf("%.80q looks like a router's own syntax, and read as a plain parameter could cover more than the operation", braced)
	}
	name = cmp.Or(firstWord.FindString(name), "parameter")
	t.notes = append(t.notes, fmt.Sprintf("%.80q is written {%.80s}, and matches within one segment", braced, name))
	return name, nil
}

// percentDecode leaves a percent sign that starts no escape as it is.
func percentDecode(text string) string {
	return escapeForm.ReplaceAllStringFunc(text, func(escape string) string {
		decoded, _ := url.PathUnescape(escape) // The form admits only valid escapes.
		return decoded
	})
}
