package launch

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// StartSidecar is RunSidecar, and returns once /readyz on httpAddress says that it serves.
func StartSidecar(ctx context.Context, binary, dir, httpAddress string) (*process.Process, error) {
	sidecar, err := RunSidecar(binary, dir)
	if err != nil {
		return nil, err
	}
	if err := AwaitReady(ctx, sidecar, httpAddress); err != nil {
		return nil, err
	}
	return sidecar, nil
}

// RunSidecar runs binary on dir/sidecar.yaml and does not wait for it. Its logs go to dir.
func RunSidecar(binary, dir string) (*process.Process, error) {
	binary, err := filepath.Abs(binary)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(binary, "--config", "sidecar.yaml")
	cmd.Dir, cmd.Env = dir, Environment()
	return process.Start("the sidecar", cmd, filepath.Join(dir, "sidecar"))
}

// Environment is this process's own, without settings that the user exported for another Portcullis.
func Environment() []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return strings.HasPrefix(name, "PORTCULLIS_") || strings.HasPrefix(name, "DATABASE_") || strings.HasPrefix(name, "REDIS_")
	})
}
