package scenarios

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestVersionOfEachKindOfSource(t *testing.T) {
	t.Parallel()
	clone := freshClone(t, "Makefile", ".gitattributes", ".ci/version", ".ci/archived")
	clone.write(t, "charts/portcullis/Chart.yaml", "version: 4.5.6\nappVersion: \"4.5.6\" # A comment.\n")
	commit := func() string {
		clone.run(t, "git", "add", ".")
		clone.run(t, "git", "commit", "--quiet", "--allow-empty", "--message=More")
		return "4.5.6-dev.g" + clone.run(t, "git", "rev-parse", "HEAD")[:12]
	}
	expect := func(want, why string) {
		t.Helper()
		assert.Equal(t, want, clone.run(t, "make", "version"), why)
		archive := newFolder(t)
		clone.run(t, "git", "archive", "--output", archive.path("sources.tar"), "HEAD")
		archive.run(t, "tar", "-xf", "sources.tar")
		assert.Equal(t, want, archive.run(t, "make", "version"), "%s, in a source archive", why)
	}

	untagged := commit()
	expect(untagged, "no tag")
	clone.run(t, "git", "tag", "v5")
	expect(untagged, "a tag that is no version")
	tagged := commit()
	clone.run(t, "git", "tag", "v5.0.0-rc.1")
	expect("5.0.0-rc.1", "a candidate")
	clone.run(t, "git", "tag", "--annotate", "--message=Release", "v5.0.0")
	expect("5.0.0", "a release on its candidate's commit")
	clone.write(t, "new.go", "")
	assert.Equal(t, tagged+".dirty", clone.run(t, "make", "version"), "changes are not the release")
	later := commit()
	expect(later, "past a tag")

	assert.Equal(t, "7.0.0", clone.run(t, "make", "version", "VERSION=v7.0.0"))
	assert.Equal(t, later, clone.run(t, "env", "VERSION=7.0.0", "make", "version"), "some other program's variable")
	for _, bad := range []string{"1.2", "01.2.3", "1.2.3+build", "1.2.3-01", "1.2.3-rc-", "1.2.3 -X a.b=c", "1.2.3-" + strings.Repeat("a", 58)} {
		assert.Contains(t, clone.refusal(t, "make", "version", "VERSION="+bad), "VERSION must be a version such as 1.2.3")
	}

	assert.Contains(t, clone.run(t, "make", "image", "DOCKER=echo"),
		"\nbuild --build-arg VERSION="+later+" --tag portcullis:"+later+" --tag portcullis:4.5.6 .")

	// A copy without .git, as in the image's build, that lies in somebody else's repository.
	require.NoError(t, os.Rename(clone.path(".git"), clone.path("../.git")))
	assert.Equal(t, "4.5.6-dev", clone.run(t, "make", "version"))
}
