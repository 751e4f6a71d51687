// Package checkout lets tests use the scripts in the repository's .ci folder.
package checkout

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Found at start, because a test may change its working directory.
var root = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, ".ci", "tool")); err == nil {
			break
		}
	}
	return dir
}()

// Script returns the path of a file in .ci.
func Script(name string) string { return filepath.Join(root, ".ci", name) }

// Tool returns the path of a program that .ci/tool knows, which installs it if need be.
func Tool(name string) (string, error) {
	find := exec.Command("bash", Script("tool"), name) //nolint:gosec // Our own script.
	find.Stderr = os.Stderr
	output, err := find.Output()
	if err != nil {
		return "", fmt.Errorf("find or install %s: %w", name, err)
	}
	return strings.TrimSpace(string(output)), nil
}
