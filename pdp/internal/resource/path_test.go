package resource

import (
	"net/url"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReadings(t *testing.T) {
	for text, want := range map[string][][]string{
		"//a///b/?c/../d": {{"a", "b"}},
		"a%20b+c#/..":     {{"a b+c"}},
		"/%2541/%3F/...":  {{"%41", "?", "..."}},
		"/a;x/;y/b%3Bz":   {{"a;x", ";y", "b;z"}, {"a", "b"}},
		"/a%2Fb":          {{"a/b"}, {"a", "b"}},
		"/a%2Fb;x%2Fc":    {{"a/b;x/c"}, {"a/b"}, {"a", "b;x", "c"}, {"a", "b"}, {"a", "b", "c"}},
	} {
		var path Path
		require.NoError(t, path.Parse(text, Options{EncodedSlashes: true}), text)
		assert.Equal(t, want, path.Readings(), text)
	}
}

func TestAmbiguousPaths(t *testing.T) {
	for text, want := range map[string]error{
		"/a%": errEscape, "/a%zz": errEscape, "/a%2fb": errSlash, `/a\b`: errBackslash, "/a%5Cb": errBackslash,
		"/a%00": errControl, "/a\tb": errControl, "/a%7F": errControl, "/a%C2%85": errControl, "/%c0%ae": errEncoding, "/\xff": errEncoding,
		"/%252e": errDoubleEncoded, "/%252F": errDoubleEncoded, "/%25%35c": errDoubleEncoded,
		"/.": errDots, "/a/../b": errDots, "/%2e%2E": errDots, "/..;x/b": errDots, "/.%3Bx": errDots, "..?": errDots,
	} {
		assert.Equal(t, want, new(Path).Parse(text, Options{}), text)
	}
}

// plainlyRead follows the manual's words one by one.
func plainlyRead(text string) (segments []string, ok bool) {
	if cut := strings.IndexAny(text, "?#"); cut >= 0 {
		text = text[:cut]
	}
	for raw := range strings.SplitSeq(text, "/") {
		segment, err := url.PathUnescape(raw)
		name, lowered := strings.Split(segment, ";")[0], strings.ToLower(segment)
		if err != nil || strings.ContainsAny(segment, `/\`) || !utf8.ValidString(segment) || strings.ContainsFunc(segment, unicode.IsControl) ||
			strings.Contains(lowered, "%2e") || strings.Contains(lowered, "%2f") || strings.Contains(lowered, "%5c") || name == "." || name == ".." {
			return nil, false
		}
		if segment != "" {
			segments = append(segments, segment)
		}
	}
	return segments, true
}

func FuzzPath(f *testing.F) {
	for _, seed := range []string{"/api/projects/7?x=1", "//a;b/%2e%2e;/c#d", "/caf%C3%A9/a%2F.%2Fb", "%25%32e"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var path Path
		want, ok := plainlyRead(text)
		require.Equal(t, ok, path.Parse(text, Options{}) == nil)
		if ok {
			require.Equal(t, want, path.Readings()[0])
		}
		if path.Parse(text, Options{EncodedSlashes: true}) != nil {
			require.False(t, ok, "admitting slashes refused a path")
			return
		}
		for _, reading := range path.Readings() {
			for _, segment := range reading {
				require.NotContains(t, []string{"", ".", ".."}, segment)
			}
		}
	})
}
