package scenarios

import (
	"debug/buildinfo"
	"debug/elf"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

var (
	programNames   = []string{"portcullis", "portcullis-authz"}
	installedFiles = []string{
		"./bin/portcullis", "./bin/portcullis-authz",
		"./share/bash-completion/completions/portcullis", "./share/bash-completion/completions/portcullis-authz",
		"./share/doc/portcullis/LICENSE", "./share/doc/portcullis/THIRD-PARTY-NOTICES",
		"./share/fish/vendor_completions.d/portcullis-authz.fish", "./share/fish/vendor_completions.d/portcullis.fish",
		"./share/zsh/site-functions/_portcullis", "./share/zsh/site-functions/_portcullis-authz",
	}
)

// One clone serves both ways to install, so that the programs are linked once.
func TestInstallFromACloneAndFromAnArchive(t *testing.T) {
	t.Parallel()
	const version = "9.8.7-rc.1"
	clone := freshClone(t, ".")
	clone.run(t, "git", "tag", "v"+version)
	// make checks the UI against the clone's sources, and builds it only if it is missing or stale.
	if site := os.DirFS(checkout + "/admin-ui/built/site"); os.CopyFS(clone.path("admin-ui/built/site"), site) != nil {
		require.NoError(t, os.RemoveAll(clone.path("admin-ui/built/site")))
	}

	assert.Contains(t, clone.refusal(t, "make", "install", "PREFIX="+clone.path("LICENSE")), "cannot write to "+clone.path("LICENSE/bin"))
	staged := newFolder(t)
	places := []string{"DESTDIR=" + string(staged), "PREFIX=/opt/Port's cullis"}
	installed := folder(staged.path("opt/Port's cullis"))
	assert.Contains(t, clone.run(t, append([]string{"make", "install"}, places...)...), version+" in "+installed.path("bin"))

	helm := findHelm(t)
	withHelm := "PATH=" + filepath.Dir(helm) + ":" + os.Getenv("PATH")
	assert.Contains(t, clone.refusal(t, "env", "PLATFORMS=windows/amd64", "bash", ".ci/dist"), `not "windows/amd64"`)
	clone.run(t, "env", withHelm, "make", "dist", "PLATFORMS="+runtime.GOOS+"/"+runtime.GOARCH)
	assert.Empty(t, clone.run(t, "git", "status", "--porcelain"), "or the next build would not be the release")

	downloads := folder(filepath.Join(t.TempDir(), "downloads"))
	require.NoError(t, os.Rename(clone.path("dist"), string(downloads)))
	chart, archive := "portcullis-"+version+".tgz", "portcullis-"+version+"-"+runtime.GOOS+"-"+runtime.GOARCH+".tar.gz"
	assert.Equal(t, archive+": OK\n"+chart+": OK", downloads.run(t, "sha256sum", "--check", "SHA256SUMS"))
	unpacked := newFolder(t)
	unpacked.run(t, "tar", "-xzf", downloads.path(archive), "--strip-components=1")
	require.NoError(t, os.RemoveAll(string(clone)))

	for name, prefix := range map[string]folder{"make install": installed, "the archive": unpacked} {
		t.Run(name, func(t *testing.T) {
			require.Equal(t, installedFiles, prefix.files(t))
			for _, program := range programNames {
				assert.Equal(t, program+" version "+version, prefix.run(t, "bin/"+program, "--version"))
				checkStatic(t, prefix.path("bin/"+program))
				checkNotices(t, prefix, program)
			}
			checkCompletion(t, prefix)
			checkMainJob(t, prefix, version)
		})
	}

	t.Run("the chart has the same version, and no trace of its packing", func(t *testing.T) {
		assert.Contains(t, downloads.run(t, helm, "show", "chart", chart)+"\n", "\nversion: "+version+"\n")
		assert.Regexp(t, `image: "?portcullis:`+regexp.QuoteMeta(version)+`"?\n`, downloads.run(t, helm, "template", chart))
		for line := range strings.Lines(downloads.run(t, "tar", "--utc", "-tvzf", chart)) {
			assert.Regexp(t, `^-rw-r--r-- 0/0 +\d+ 2000-01-01 00:00 portcullis/`, line)
		}
	})

	t.Run("uninstall removes only its own", func(t *testing.T) {
		installed.write(t, "bin/other", "")
		folder(checkout).run(t, append([]string{"make", "uninstall"}, places...)...)
		assert.Equal(t, []string{"./bin/other"}, installed.files(t))
	})
}

func checkStatic(t *testing.T, program string) {
	file, err := elf.Open(program)
	require.NoError(t, err)
	defer file.Close()
	for _, segment := range file.Progs {
		assert.NotContains(t, []elf.ProgType{elf.PT_INTERP, elf.PT_DYNAMIC}, segment.Type, program)
	}
}

func checkNotices(t *testing.T, prefix folder, program string) {
	assert.Equal(t, folder(checkout).read(t, "LICENSE"), prefix.read(t, "share/doc/portcullis/LICENSE"))
	notices := prefix.read(t, "share/doc/portcullis/THIRD-PARTY-NOTICES")
	info, err := buildinfo.ReadFile(prefix.path("bin/" + program))
	require.NoError(t, err)
	require.NotEmpty(t, info.Deps)
	wanted := []string{"## react - ", "SIL OPEN FONT LICENSE", ": NOTICE", "The Go Authors"}
	for _, module := range info.Deps {
		wanted = append(wanted, "======== "+module.Path+" "+module.Version+": ")
	}
	for _, text := range wanted {
		assert.True(t, strings.Contains(notices, text), "the notices lack %q", text)
	}
}

// completeInBash completes its arguments with an installed script. The function at its start
// comes with the bash-completion package, which the machine may lack.
const completeInBash = `
_get_comp_words_by_ref() { words=("${COMP_WORDS[@]}") cword=$COMP_CWORD cur=${COMP_WORDS[COMP_CWORD]}; }
PATH=$PWD/bin:$PATH COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
source "share/bash-completion/completions/$1"
"$(complete -p "$1" | sed 's/.*-F \([^ ]*\).*/\1/')" 2>/dev/null # compopt complains when no key was pressed.
echo "${COMPREPLY[*]}"`

func checkCompletion(t *testing.T, prefix folder) {
	for line, want := range map[string]string{
		"portcullis appl":                          "apply",
		"portcullis alerts --state a":              "acknowledged all",
		"portcullis-authz --model-f":               "--model-file",
		"portcullis-authz --log-level ":            "debug info warn error",
		"portcullis-authz --audit-otlp-protocol h": "http",
	} {
		assert.Equal(t, want, prefix.run(t, append([]string{"bash", "-c", completeInBash, "bash"}, strings.Split(line, " ")...)...), line)
	}
	for _, program := range programNames {
		assert.Contains(t, prefix.read(t, "share/zsh/site-functions/_"+program), "#compdef "+program+"\n")
		assert.Contains(t, prefix.read(t, "share/fish/vendor_completions.d/"+program+".fish"), "complete -c "+program+" ")
	}
}

func checkMainJob(t *testing.T, prefix folder, version string) {
	s, now := newStackOf(t, prefix.path("bin"), "contractor", nil), time.Now()
	s.hireContractor(t, "current", now.AddDate(0, -1, 0), now.AddDate(0, 1, 0))
	s.expect(t, contractorReads("current"), 200, "role_permit")
	s.expect(t, request{user: "current", from: contractorOffice, method: "DELETE", path: contractorFile}, 403, "no_match")
	assert.Contains(t, s.command(t, "sidecars"), " "+version+" ")

	page, err := launch.Get(t.Context(), s.control.URL())
	require.NoError(t, err)
	script := regexp.MustCompile(`/assets/[^"]+\.js`).FindString(page)
	require.NotEmpty(t, script, page)
	served, err := launch.Get(t.Context(), s.control.URL()+script)
	require.NoError(t, err)
	assert.Contains(t, served, "import")
}
