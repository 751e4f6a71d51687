package proof

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	literalSegments = []string{"api", "api", "a", "a", "docs", "Docs", "42", "é", "É", "k", "a.png", "a;v=1", "a%20b", "100%25", "%2A"}
	mixedSegments   = []string{
		"*.png", "{word}.{number}", "{word}x{ownerId}", "a*", "{word}é*", "{number}:Cancel", "*-*", "{word}{ownerId}", "{word};*",
	}
	captureSegments = []string{"*", "{word}", "{number}", "{tenant_id}", "{ownerId}"}

	// \u212a, the Kelvin sign, is "k" to Unicode's case rules but not to ASCII's.
	wildcardFillings = []string{
		"a", "A", "b", "7", "007", "42", "acme", "acme", "globex", "Acme", "ann", "é", "É", "日本", "\u212a", "docs", "api",
		"a.b", "a.png", "x", "aXbxa", "a-", "...", "a%20b", "a+b", "100%25", "%2541", "%3F",
	}
	parameters        = []string{";", ";v=1", "%3Bv=1", ";.png", "/;v=1", ";a%2Fb"}
	ambiguousSegments = []string{
		".", "..", "%2e", ".%2E", "..;v=1", ".%3B", "%", "%4", "%zz", "a%5Cb", `a\b`, "%00", "a%0A", "%7F", "%C2%85", "a\tb",
		"%FF", "%C3", "%C0%AF", "%ED%A0%80", "%252e", "%252F", "a%255c", "%25%32%65", "a%2F..", "a%2f.;%2Fb",
	}

	wildcard = regexp.MustCompile(`\*|\{\w+\}`)
)

func (g generator) pattern() string {
	if g.chance(8) {
		return pick(g, "*", "*", "/*", "/")
	}
	for {
		pattern := strings.Join(repeat(g, 1, 3, func() string {
			return pick(g, pick(g, literalSegments, literalSegments, literalSegments, captureSegments, captureSegments, mixedSegments)...)
		}), "/")
		if !repeatsCapture(pattern) {
			return sometimes(g, 20, "/") + pattern + sometimes(g, 40, "/*", "/*", "/*", "/")
		}
	}
}

func repeatsCapture(pattern string) bool {
	for _, capture := range wildcard.FindAllString(pattern, -1) {
		if capture != "*" && strings.Count(pattern, capture) > 1 {
			return true
		}
	}
	return false
}

// relatedPattern overlaps with pattern: it is wider, narrower or in another case.
func (g generator) relatedPattern(pattern string) string {
	parts := segments(pattern)
	if len(parts) == 0 {
		return pattern
	}
	i := g.IntN(len(parts))
	switch g.IntN(4) {
	case 0:
		parts = append(parts[:i], "*")
	case 1:
		parts[i] = pick(g, literalSegments...)
	case 2:
		parts[i] = pick(g, captureSegments...)
	case 3:
		if !wildcard.MatchString(parts[i]) {
			parts[i] = strings.ToUpper(parts[i])
		}
	}
	if related := strings.Join(parts, "/"); !repeatsCapture(related) {
		return related
	}
	return pattern
}

// pathNear fills in a pattern, and then may disguise or spoil the result.
func (g generator) pathNear(pattern string) string {
	if prefix, open := strings.CutSuffix(pattern, "/*"); open {
		pattern = prefix + pick(g, "", "/*", "/*/*")
	}
	path := sometimes(g, 90, "/", "/", "/", "//")
	for i, segment := range segments(wildcard.ReplaceAllStringFunc(pattern, func(string) string { return pick(g, wildcardFillings...) })) {
		if i > 0 {
			path += pick(g, "/", "/", "/", "/", "/", "/", "/", "/", "/", "/", "/", "//", pick(g, "%2F", "%2f", "%2F/"))
		}
		path += g.disguise(segment)
	}
	return path + sometimes(g, 15, "/", "/a", "?word=a", "?/../%zz", "#top", "#a?word=b")
}

func (g generator) disguise(segment string) string {
	switch roll := g.IntN(100); {
	case roll < 7:
		return strings.ToUpper(segment)
	case roll < 10:
		return strings.NewReplacer("k", "\u212a", "D", "d", "C", "c").Replace(segment)
	case roll < 16:
		return escapeEveryByte(decodeValidEscapes(segment), pick(g, "%%%02x", "%%%02X"))
	case roll < 23:
		return segment + pick(g, parameters...)
	case roll < 26:
		return pick(g, wildcardFillings...)
	case roll < 28:
		return pick(g, ambiguousSegments...)
	}
	return segment
}

func escapeEveryByte(text, format string) string {
	var escaped []byte
	for _, c := range []byte(text) {
		escaped = fmt.Appendf(escaped, format, c)
	}
	return string(escaped)
}
