package proof

import (
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"
)

// readPath returns the decoded segments, or false for a malformed escape.
func readPath(resource string) ([]string, bool) {
	if end := strings.IndexAny(resource, "?#"); end >= 0 {
		resource = resource[:end]
	}
	var path []string
	for _, raw := range segments(resource) {
		segment, err := url.PathUnescape(raw)
		if err != nil {
			return nil, false
		}
		path = append(path, segment)
	}
	return path, true
}

func segments(text string) []string {
	var kept []string
	for segment := range strings.SplitSeq(text, "/") {
		if segment != "" {
			kept = append(kept, segment)
		}
	}
	return kept
}

func ambiguous(segment string) bool {
	for _, banned := range []string{`\`, "%2e", "%2E", "%2f", "%2F", "%5c", "%5C"} {
		if strings.Contains(segment, banned) {
			return true
		}
	}
	name, _, _ := strings.Cut(segment, ";")
	return name == "." || name == ".." || !utf8.ValidString(segment) || strings.ContainsFunc(segment, unicode.IsControl)
}

func splitAtSlashes(path []string) []string { return segments(strings.Join(path, "/")) }

func dropParameters(path []string) []string {
	var kept []string
	for _, segment := range path {
		if name, _, _ := strings.Cut(segment, ";"); name != "" {
			kept = append(kept, name)
		}
	}
	return kept
}
