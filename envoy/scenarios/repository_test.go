package scenarios

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const checkout = "../.."

// folder is where commands run, untouched by the settings of the make and git that run the tests.
type folder string

func (f folder) path(name string) string { return filepath.Join(string(f), name) }

// try returns what a command prints on both outputs.
func (f folder) try(t *testing.T, command ...string) (string, error) {
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir = string(f)
	cmd.Env = slices.DeleteFunc(launch.Environment(), func(entry string) bool {
		return slices.ContainsFunc([]string{"MAKE", "MFLAGS=", "GIT_", "PREFIX=", "DESTDIR=", "PLATFORMS=", "RELEASE_VERSION=", "SUDO_USER="},
			func(start string) bool { return strings.HasPrefix(entry, start) })
	})
	cmd.Env = append(cmd.Env, "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1", "KUBECONFIG="+os.DevNull, "LC_ALL=C",
		"GIT_AUTHOR_NAME=Test", "GIT_AUTHOR_EMAIL=test@example.com", "GIT_COMMITTER_NAME=Test", "GIT_COMMITTER_EMAIL=test@example.com")
	output, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

func (f folder) run(t *testing.T, command ...string) string {
	t.Helper()
	output, err := f.try(t, command...)
	require.NoError(t, err, "%q: %s", command, output)
	return output
}

// refusal returns the complaint of a command that must fail.
func (f folder) refusal(t *testing.T, command ...string) string {
	t.Helper()
	output, err := f.try(t, command...)
	require.Error(t, err, "%q: %s", command, output)
	return output
}

func (f folder) read(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(f.path(name))
	require.NoError(t, err)
	return string(content)
}

func (f folder) write(t *testing.T, name, content string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(f.path(name)), 0o755))
	require.NoError(t, os.WriteFile(f.path(name), []byte(content), 0o644))
}

// files lists all that is not a folder.
func (f folder) files(t *testing.T) []string {
	t.Helper()
	return slices.Sorted(strings.FieldsSeq(f.run(t, "find", ".", "!", "-type", "d")))
}

// newFolder has a space in its name.
func newFolder(t *testing.T) folder {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a folder")
	require.NoError(t, os.Mkdir(path, 0o755))
	return folder(path)
}

// freshClone commits these paths of the checkout, as they are now, to a repository of its own, and clones that by URL.
func freshClone(t *testing.T, paths ...string) folder {
	t.Helper()
	origin, clone := t.TempDir(), newFolder(t)
	git := []string{"git", "-c", "core.compression=0", "--git-dir=" + origin, "--work-tree=."}
	clone.run(t, "git", "init", "--quiet", "--bare", origin)
	folder(checkout).run(t, slices.Concat(git, []string{"add", "--"}, paths)...)
	folder(checkout).run(t, append(git, "commit", "--quiet", "--message=Sources")...)
	// go test reuses a result until a file that the tests looked at changes. A new file changes only its folder.
	seen := map[string]bool{}
	for name := range strings.SplitSeq(clone.run(t, "git", "--git-dir="+origin, "ls-files", "-z"), "\x00") {
		for ; !seen[name]; name = filepath.Dir(name) {
			seen[name] = true
			_, err := os.Lstat(filepath.Join(checkout, name))
			require.NoError(t, err)
		}
	}
	clone.run(t, "git", "clone", "--quiet", "--config=core.compression=0", "file://"+origin, ".")
	return clone
}

func findHelm(t *testing.T) string {
	t.Helper()
	helm, err := launch.Tool(t.Context(), "helm")
	require.NoError(t, err)
	return helm
}
