package launch

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// ModuleRoot is the nearest folder at or above the working directory that holds a go.mod.
func ModuleRoot() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
		if dir == filepath.Dir(dir) {
			return "", errors.New("the working directory is not inside a Go module")
		}
		dir = filepath.Dir(dir)
	}
}

// BuildForTest builds commands, named relative to the module root, into dir with the race detector.
//
// Call it from a test and not from TestMain: `go test` reuses a result until a file that the tests
// looked at changes, so this looks at the commands' sources, and TestMain is not watched.
func BuildForTest(dir string, commands ...string) error {
	return build(dir, commands, "CGO_ENABLED=1", "-race")
}

// BuildAsReleased is BuildForTest without the race detector, under which programs take several times as long.
func BuildAsReleased(dir string, commands ...string) error {
	return build(dir, commands, "CGO_ENABLED=0", "-trimpath")
}

func build(dir string, commands []string, cgo, flag string) error {
	sourceDirs, err := runGo(cgo, append([]string{"list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}"}, commands...))
	if err != nil {
		return err
	}
	for sourceDir := range strings.Lines(sourceDirs) {
		if _, err := os.ReadDir(strings.TrimSuffix(sourceDir, "\n")); err != nil {
			return err
		}
	}
	// Linking is faster without the debugger's tables, which stack traces do not need.
	_, err = runGo(cgo, append([]string{"build", "-buildvcs=false", "-ldflags=-w", flag, "-o", dir}, commands...))
	return err
}

func runGo(cgo string, args []string) (string, error) {
	root, err := ModuleRoot()
	if err != nil {
		return "", err
	}
	cmd := exec.Command("go", args...) //nolint:gosec // The arguments are constants in tests.
	cmd.Dir, cmd.Env = root, append(os.Environ(), cgo)
	return output(cmd)
}
