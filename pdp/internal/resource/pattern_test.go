package resource

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMatch(t *testing.T) {
	for _, test := range []struct {
		pattern, path string
		fit           Fit
		capture       string
	}{
		{"*", "/", Exact, "missing"},
		{"/", "/a", NoFit, ""},
		{"a/*", "/a", Exact, "missing"},
		{"a/*", "/ab", NoFit, ""},
		{"a/*/c", "/a/b/b/c", NoFit, ""},
		{"admin/{x}", "/ADMIN/Bob", IgnoringCase, `"Bob"`},
		{"café", "/CAFÉ", NoFit, ""},
		{"{x}.{type}", "/a.tar.gz", Exact, `"a"`},
		{"{sha}.{x}", "/a.tar.gz", Exact, `"tar.gz"`},
		{"{x}.{type}", "/..a", Exact, `"."`},
		{"{x}...{head}", "/main...topic", Exact, `"main"`},
		{"{x}{rest}", "/éa", Exact, `"é"`},
		{"*.png", "/.png", NoFit, ""},
		{"a*a", "/aa", NoFit, ""},
		{"{x}x{y}", "/1X2x3", Exact, `"1X2"`},
		{"%2A/100%/a%20b", "/*/100%25/a b", Exact, "missing"},
		{"%2A", "/a", NoFit, ""},
		{"{x}/{x}", "/a/a", Exact, `"a"`},
		{"{x}/{x}", "/a/b", Exact, "unreadable"},
	} {
		pattern, err := ParsePattern(test.pattern, false)
		require.NoError(t, err)
		var path Path
		require.NoError(t, path.Parse(test.path, Options{}))
		if segments := path.Readings()[0]; assert.Equal(t, test.fit, pattern.Match(segments), "%v", test) && test.fit != NoFit {
			assert.Equal(t, test.capture, pattern.Capture("x", segments, test.fit).String(), "%v", test)
		}
	}
}

func TestRefusedPatterns(t *testing.T) {
	for source, want := range map[string]string{
		"": "empty", "a\u00a0": "space", "a?b=1": "request.query", "a/**": "final /*", "a/{id": "brace", "a/{}": "plain name",
		"{id:[0-9]+}": "plain name", "{rest...}": "plain name", "a/../b": ". or ..", `a\b`: "backslash", "%ff": "UTF-8",
		strings.Repeat("a", MaxPatternLength+1): "limit of 4096 bytes",
	} {
		_, err := ParsePattern(source, false)
		assert.ErrorContains(t, err, want, source)
	}
}

// asRegexp spells a pattern for the standard library, over segments that each end in NUL.
func asRegexp(p *Pattern) (expression *regexp.Regexp, names []string) {
	text := "^"
	for _, segment := range p.segments {
		quoted := make([]string, len(segment.literals))
		for i, literal := range segment.literals {
			quoted[i] = regexp.QuoteMeta(literal)
		}
		text += strings.Join(quoted, `([^\x00]+?)`) + `\x00`
		names = append(names, segment.variables...)
	}
	if !p.subtree {
		text += "$"
	}
	return regexp.MustCompile(text), names
}

func appendFolded(buffer []byte, text string) []byte {
	for i := range len(text) {
		buffer = append(buffer, lower(text[i]))
	}
	return buffer
}

func FuzzPattern(f *testing.F) {
	f.Add("repos/{owner}/{sha}.{type}/*", "/repos/a/b.c.d/e")
	f.Add("A*b{x}{y}é", "/aXBééé")
	f.Add("*/x%20{x}", "/1/x 2")
	f.Fuzz(func(t *testing.T, source, text string) {
		var path Path
		pattern, err := ParsePattern(source, false)
		if err != nil || path.Parse(text, Options{}) != nil {
			return
		}
		segments := path.Readings()[0]
		joined := strings.Join(append(segments[:len(segments):len(segments)], ""), "\x00")
		expression, names := asRegexp(pattern)
		groups, fit := expression.FindStringSubmatch(joined), pattern.Match(segments)
		require.Equal(t, groups != nil, fit == Exact)

		folded := regexp.MustCompile(string(appendFolded(nil, expression.String())))
		require.Equal(t, folded.Match(appendFolded(nil, joined)), fit != NoFit)

		for i, name := range names {
			if fit == Exact && name != "" && pattern.Capture(name, segments, fit).Readable() {
				require.Equal(t, groups[i+1], pattern.Capture(name, segments, fit).Text())
			}
		}
		var index Index[int]
		if index.Slot(pattern); fit != NoFit {
			require.Len(t, index.Find(nil, segments), 1, "the index missed a match")
		}
	})
}
