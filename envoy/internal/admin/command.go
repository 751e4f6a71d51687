package admin

import (
	"context"
	"fmt"
	"os/exec"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// Command runs binary, the portcullis command, against the client's replica, and returns its
// standard output. An error quotes both outputs.
func (c Client) Command(ctx context.Context, binary string, arguments ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, binary, arguments...) //nolint:gosec // The caller chooses which portcullis runs.
	cmd.Env = append(launch.Environment(), "PORTCULLIS_URL="+c.URL, "PORTCULLIS_TOKEN="+c.Token)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("portcullis %s: %w\n%s%s", strings.Join(arguments, " "), err, stdout, stderr.String())
	}
	return string(stdout), err
}
