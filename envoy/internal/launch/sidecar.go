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

// StartSidecar runs binary on dir/sidecar.yaml and returns once /readyz on httpAddress says that it
// serves. Its logs go to dir.
func StartSidecar(ctx context.Context, binary, dir, httpAddress string) (*process.Process, error) {
	binary, err := filepath.Abs(binary)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(binary, "--config", "sidecar.yaml")
	cmd.Dir = dir
	// Settings that the user exported for another sidecar would override the file.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "PORTCULLIS_") })
	sidecar, err := process.Start("the sidecar", cmd, filepath.Join(dir, "sidecar"))
	if err != nil {
		return nil, err
	}
	err = awaitOrStop(ctx, sidecar, func(ctx context.Context) error {
		_, err := Get(ctx, "http://"+httpAddress+"/readyz")
		return err
	})
	if err != nil {
		return nil, err
	}
	return sidecar, nil
}
