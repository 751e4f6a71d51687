package chart

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const chartDir = "../../charts/portcullis"

var workDir string

func TestMain(m *testing.M) {
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, "FAIL:", err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) (err error) {
	if workDir, err = os.MkdirTemp("", "chart"); err != nil {
		return err
	}
	m.Run()
	return os.RemoveAll(workDir)
}

var buildProduct = sync.OnceValue(func() error {
	return launch.BuildAsReleased(workDir, "./authz/cmd/portcullis-authz", "./control/cmd/portcullis")
})

func product(t *testing.T, name string) string {
	t.Helper()
	require.NoError(t, buildProduct())
	return filepath.Join(workDir, name)
}

var findHelm = sync.OnceValues(func() (string, error) {
	path, err := launch.Tool(context.Background(), "helm")
	return path, errors.Join(err, watch(chartDir), watch("../../.ci"))
})

var buildKubetypes = sync.OnceValue(func() error {
	_, err := output(exec.Command("bash", "../../.ci/unoptimized", "go", "build", "-o", workDir, "."), "")
	return errors.Join(err, watch("kubetypes"))
})

// kubetypes runs the program in that folder.
func kubetypes(t *testing.T, command, input string) (string, error) {
	t.Helper()
	require.NoError(t, buildKubetypes())
	return output(exec.Command(filepath.Join(workDir, "kubetypes"), command), input)
}

// watch looks at files that only child processes read, or `go test` would reuse a result after they change.
func watch(dir string) error {
	return filepath.WalkDir(dir, func(_ string, _ fs.DirEntry, err error) error { return err })
}

// output returns what cmd prints. If it fails, the error is its complaint.
func output(cmd *exec.Cmd, input string) (string, error) {
	var stderr strings.Builder
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &stderr
	stdout, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%w: %s", err, stderr.String())
	}
	return string(stdout), err
}
