package launch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// script finds a file of the checkout's .ci folder from the working directory.
func script(name string) (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for {
		path := filepath.Join(dir, ".ci", name)
		if _, err := os.Stat(path); err == nil {
			return path, nil
		}
		if dir == filepath.Dir(dir) {
			return "", errors.New("the working directory is not inside a checkout of Portcullis")
		}
		dir = filepath.Dir(dir)
	}
}

// Tool returns the path of a program that .ci/tool knows, which installs it if need be.
func Tool(ctx context.Context, name string) (string, error) {
	path, err := script("tool")
	if err != nil {
		return "", err
	}
	found, err := output(exec.CommandContext(ctx, "bash", path, name)) //nolint:gosec // The checkout's own script.
	return strings.TrimSuffix(found, "\n"), err
}

// output returns what cmd prints, or an error that quotes its complaint.
func output(cmd *exec.Cmd) (string, error) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(cmd.Args, " "), err, stderr.String())
	}
	return string(stdout), nil
}
